import { cp, readFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { apiClient } from '../support/api.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { assay, launch, ROOT, serve, startAssay } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

function accepts(host, port) {
  return new Promise((resolve) => {
    const socket = connect(port, host, () => resolve(socket.destroy() && true)).on('error', () =>
      resolve(false),
    );
  });
}

describe('the demo', () => {
  it('finds its incidents, stops all that it started, and keeps its history', async () => {
    const cwd = await tempFolder();
    for (const name of ['assay.yml', 'check-definitions']) {
      await cp(join(ROOT, name), join(cwd, name), { recursive: true });
    }
    const start = async () => {
      const demo = launch(
        process.execPath,
        [`${ROOT}dist/apps/cli/src/demo/main.js`, '--port', '0'],
        { cwd },
      );
      const [, url, token] = await demo.printed(/serving at (\S+)\nToken: (\S+)\n/);
      return { ...demo, api: apiClient(url, token), token };
    };

    const first = await start();
    for (const name of [
      'order volume',
      'refunds stay',
      'the average delivered',
      'every event has',
    ]) {
      expect(first.output.stdout).toContain(`FAIL  ${name}`);
    }
    expect(first.output.stdout).toContain('0 client error, 0 internal error');
    await first.printed(/\[Alert\] Failed: every event has a session/);
    expect((await assay(['run', '--tag', 'blocking'], { cwd })).stdout).toContain(
      'every event has a session',
    );
    expect(await assay(['serve'], { cwd })).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('in use by another'),
    });

    const [stored] = await first.api.list('/results?status=fail');
    const postgresPort = (
      await readFile(join(cwd, '.assay/postgres/data/postmaster.pid'), 'utf8')
    ).split('\n')[3];
    expect(await accepts('127.0.0.1', postgresPort)).toBe(true);
    expect((await first.stop()).code).toBe(0);
    expect(await accepts('127.0.0.1', postgresPort)).toBe(false);

    const second = await start();
    expect(second.token).toBe(first.token);
    expect(await second.api.get(`/results/${stored.id}`)).toEqual(stored);
  });
});

describe('assay serve', () => {
  async function gatedProject() {
    const warehouse = await createDatabase();
    const cwd = await tempFolder({
      'assay.yml': { sources: { w: { type: 'postgres', url: warehouse.url } } },
      'check-definitions/a.yml': { slow: { query: { sql: 'select gate()' } } },
    });
    return {
      cwd,
      gate: await closeGate(warehouse),
      env: { ASSAY_DATABASE_URL: (await createDatabase()).url },
    };
  }

  it('hands a running job back when it stops, and finishes it after a restart', async () => {
    const { gate, ...options } = await gatedProject();
    const first = await serve([], options);
    const id = await apiClient(first.url, first.token).dispatch({ check_ids: ['slow'] });
    await expect.poll(gate.waiting).toBe(1);
    expect((await first.stop('SIGTERM')).code).toBe(0);
    await expect.poll(gate.waiting).toBe(0);

    await gate.open();
    const second = await serve([], options);
    expect(await apiClient(second.url, second.token).wait(id)).toMatchObject({
      status: 'pass',
      results: [{ value: 1 }],
    });
  });

  it('has its run cancelled when "assay run" is interrupted, and tells a bad token from an outage', async () => {
    const { gate, ...options } = await gatedProject();
    const server = await serve([], options);
    const run = startAssay(['run'], options);
    await expect.poll(gate.waiting).toBe(1);
    expect((await run.stop()).code).toBe(130);
    await expect.poll(gate.waiting).toBe(0);

    expect((await assay(['run'], { ...options, env: { ASSAY_TOKEN: 'wrong' } })).code).toBe(2);
    await server.stop();
    expect(await assay(['run'], options)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('cannot reach Assay'),
    });
  });

  it('refuses to run apart without NATS', async () => {
    const { cwd, env } = await gatedProject();
    expect(await assay(['serve', '--only', 'api'], { cwd, env })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('ASSAY_NATS_URL'),
    });
  });
});
