import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { reservePort } from '../support/ports.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { assay, startAssay } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

async function project(checks) {
  const database = await createDatabase('CREATE TABLE t AS SELECT 5 AS n');
  const cwd = await tempFolder({
    'assay.yml': { sources: { w: { type: 'postgres', url: '${WAREHOUSE}', retries: 0 } } },
    'check-definitions/a.yml': checks,
  });
  return { cwd, env: { WAREHOUSE: database.url }, database };
}

const atMost = (max, extra = {}) => ({
  query: { data_source_id: 'w.t', metric: 'max(n)' },
  condition: { max, ...extra },
});

const CHECKS = {
  passes: { ...atMost(9), metadata: { tags: ['good'] } },
  'fails <&> \x1b[31m': { ...atMost(1), metadata: { tags: ['bad'] } },
  warns: atMost(9, { warn: { max: 1 } }),
  errs: { query: { data_source_id: 'w.t', metric: 'max(m)' } },
  varies: { query: { sql: 'select count(*) from t where n = {{ n }}' }, condition: { min: 1 } },
};

describe('assay scan', () => {
  it('exits as documented', async () => {
    const options = await project(CHECKS);
    const cases = [
      ['scan --tag good', 0],
      ['scan --check warns', 0],
      ['scan --check warns --fail-on warning', 1],
      ['scan --tag bad', 1],
      ['scan --tag bad --check errs', 3],
      ['scan --check varies --var n=5', 0],
      ['scan --check varies', 3],
      ['scan --tag good --tag typo', 2],
      ['scan --check pases', 2],
      ['scan --ds yesterday', 2],
      ['scan --bogus', 2],
      ['scan absent.yml', 2],
      ['scan --config absent.yml', 2],
      ['backtest --from 2025-01-01', 2],
      ['backtest --from 2025-01-02 --to 2025-01-01', 2],
      ['scan --help', 0],
    ];
    for (const [line, code] of cases) {
      expect([line, (await assay(line.split(' '), options)).code]).toEqual([line, code]);
    }
  });

  it('does not pass when there is nothing to test or the source is down', async () => {
    expect(await assay(['scan'], await project('# empty'))).toMatchObject({
      code: 2,
      stderr: 'assay: no checks were found\n',
    });
    const { cwd } = await project({ a: atMost(9) });
    expect(await assay(['scan'], { cwd })).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('WAREHOUSE is not set'),
    });
    expect(
      (
        await assay(['scan'], {
          cwd,
          env: { WAREHOUSE: `postgres://127.0.0.1:${await reservePort()}/x` },
        })
      ).code,
    ).toBe(3);
  });

  it('keeps names as text, and uses no colour off a terminal', async () => {
    const options = await project(CHECKS);
    expect((await assay(['scan', '--tag', 'bad'], options)).stdout).toMatch(
      /^FAIL {2}fails <&> {2}\[31m: max\(n\) is 5; expected at most 1\n/,
    );
    const { stdout } = await assay(['scan', '--format', 'junit', '--var', 'n=5'], options);
    expect(stdout).toContain(
      '<testsuite name="assay" tests="5" failures="1" errors="1" skipped="0">',
    );
    expect(stdout).toContain('name="fails &#60;&#38;&#62;  [31m"');
  });

  it('shows progress on long work, and cancels its query on Ctrl-C', async () => {
    const options = await project({ slow: { query: { sql: 'select gate()' } } });
    const gate = await closeGate(options.database);
    const scan = startAssay(['scan'], options);
    await scan.printed(/0 of 1 query done/);
    expect(await scan.stop()).toMatchObject({ code: 130, stdout: '' });
    await expect.poll(gate.waiting).toBe(0);
  });
});

describe('assay validate', () => {
  it('needs no connection, and with --connect finds what only the source knows', async () => {
    const options = await project(CHECKS);
    expect(await assay(['validate'], { cwd: options.cwd })).toMatchObject({
      code: 0,
      stdout: '5 checks are valid.\n',
    });
    const { code, stderr } = await assay(['validate', '--connect'], options);
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(
        /^check-definitions\/a.yml:\d+:1: error: "errs": .* no column "m".*\n$/,
      ),
    ]);
  });

  it('prints problems as text or JSON, and they stop a scan', async () => {
    const options = await project('a:\n  qeury: {}\n');
    const problem = {
      file: 'check-definitions/a.yml',
      line: 2,
      column: 3,
      message: 'unknown key "qeury"; did you mean "query"?',
    };
    expect(
      JSON.parse((await assay(['validate', '--format', 'json'], options)).stdout).problems,
    ).toContainEqual({
      ...problem,
      severity: 'error',
    });
    for (const command of ['validate', 'scan']) {
      expect(await assay([command], options)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(`a.yml:2:3: error: ${problem.message}`),
      });
    }
  });
});

describe('assay init', () => {
  it('makes a project that passes a scan, and overwrites nothing', async () => {
    const cwd = await tempFolder();
    expect((await assay(['init'], { cwd })).code).toBe(0);
    expect(await assay(['scan'], { cwd })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('2 results: 2 pass'),
    });

    const mine = await tempFolder({ 'assay.yml': 'mine' });
    expect((await assay(['init'], { cwd: mine })).code).toBe(2);
    expect(await readFile(join(mine, 'assay.yml'), 'utf8')).toBe('mine');
  });
});
