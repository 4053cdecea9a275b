import { spawnSync } from 'node:child_process';
import { cp, mkdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { AssayClient } from '#libs/sdk';
import { apiClient, TOKEN } from '../support/api.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { createDatabase } from '../support/postgres.js';
import { assay, launch, ROOT, serve } from '../support/processes.js';
import { tempFolder } from '../support/project.js';
import { sqlMetric } from '../support/quality.js';
import { lossyProxy, python, SDK_PYTHON } from '../support/sdk.js';

const CONSUMER = `
import { AssayClient, BadDataError, type Run } from 'assay';
export async function guard(client: AssayClient): Promise<Run | number | null | undefined> {
  // @ts-expect-error A failure cannot be allowed.
  await client.check({ tags: ['a'] }, { allow: ['fail'] });
  // @ts-expect-error A status is not just any text.
  if ((await client.poll('id')).results[0]?.status === 'fine') return null;
  return client.check({ ds: new Date() }).catch((error) => error instanceof BadDataError ? error.results[0]?.value : null);
}`;

/** Without an index, pip needs the build tools to be installed already. */
const builder = ['/usr/bin/python3', 'python3'].find(
  (command) => spawnSync(command, ['-c', 'import setuptools, wheel, pip']).status === 0,
);

it.skipIf(lacksNats)(
  'makes one run for each call when the server is killed before or after its reply',
  async () => {
    const [database, nats] = await Promise.all([createDatabase(), startTestNats()]);
    const cwd = await tempFolder({
      'assay.yml': {
        checks: 'checks.yml',
        sources: { w: { type: 'postgres', url: database.url } },
      },
      'checks.yml': {
        one: {
          query: { type: 'sql', data_source_id: 'w', sql: 'SELECT 1' },
          condition: { max: 1 },
        },
      },
    });
    const options = {
      cwd,
      env: { ASSAY_DATABASE_URL: database.url, ASSAY_NATS_URL: nats.url, ASSAY_TOKEN: TOKEN },
    };
    // With no executor, the runs are still queued when it dies.
    const first = await serve(['--only', 'scheduler,api'], options);
    let isLosing = true;
    const proxy = await lossyProxy(first.url, () => isLosing);

    const script = "import assay; print(assay.AssayClient().check('one').id, end='')";
    const calls = [first.url, proxy.url].flatMap((url) => [
      new AssayClient(url, TOKEN).check({ check_ids: ['one'] }).then(({ id }) => id),
      python(['-c', script], { env: { ASSAY_URL: url, ASSAY_TOKEN: TOKEN } }).ended.then(
        (end) => end.stdout || end.stderr,
      ),
    ]);
    const runIds = async () =>
      (await apiClient(first.url).list('/runs')).map(({ id }) => id).sort();
    await expect.poll(runIds).toHaveLength(4);
    const accepted = await runIds();
    await first.stop('SIGKILL');
    isLosing = false;

    await serve(['--port', new URL(first.url).port], options);
    expect((await Promise.all(calls)).sort()).toEqual(accepted);
    expect(await runIds()).toEqual(accepted);
  },
);

it('leaves a check that only takes pushes out of "assay run", unless it is named', async () => {
  const pushed = { query: { type: 'pushed' }, metadata: { tags: ['all'] } };
  const checks = { clean: noNegatives({ metadata: { tags: ['all'] } }), pushed };
  const { api, directory } = await startPlatform({
    checks,
    apps: ['scheduler', 'api', 'executor'],
  });
  const options = { cwd: directory, env: { ASSAY_URL: api.url, ASSAY_TOKEN: TOKEN } };
  const [whole, mixed, named] = await Promise.all([
    assay(['run'], options),
    assay(['backfill', '--ds', '2025-03-25', '--tag', 'all', '--check', 'clean'], options),
    assay(['run', '--tag', 'all', '--check', 'pushed'], options),
  ]);
  for (const ended of [whole, mixed]) {
    expect(ended).toMatchObject({ code: 0, stderr: expect.stringContaining('left out "pushed"') });
  }
  expect(named).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"pushed" cannot be run'),
  });
  expect(await api.list('/results')).toMatchObject([{ name: 'clean' }, { name: 'clean' }]);
});

it('refuses a name that two spaces share, in "assay run" and in both SDKs', async () => {
  const checks = {
    clean: noNegatives(),
    tagged: noNegatives({ metadata: { tags: ['gate'], space: 'sales' } }),
  };
  const { api, directory } = await startPlatform({
    checks,
    apps: ['scheduler', 'api', 'executor'],
  });
  await api.request(
    'POST',
    '/quality/checks',
    sqlMetric('SELECT 0', { name: 'clean', space_id: 'sales' }),
  );
  const options = { cwd: directory, env: { ASSAY_URL: api.url, ASSAY_TOKEN: TOKEN } };
  const [named, mixed, whole, inPython] = await Promise.all([
    assay(['run', '--check', 'clean'], options),
    assay(['run', '--check', 'clean', '--tag', 'gate'], options),
    assay(['run'], options),
    python(['-c', 'import assay; assay.AssayClient().check("clean")'], options).ended,
  ]);
  for (const ended of [named, mixed]) {
    expect(ended).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"clean" is ambiguous'),
    });
  }
  expect(whole.code).toBe(0);
  expect(inPython.stderr).toMatch(/RefusedError: .*"clean" is ambiguous/);
  const checking = new AssayClient(api.url, TOKEN).check({ check_ids: ['clean'] });
  await expect(checking).rejects.toMatchObject({ name: 'RefusedError', status: 409 });
  expect(await api.list('/results')).toHaveLength(3);
});

it('is the main export, with strict types and none of the server', async () => {
  const cwd = await tempFolder({ 'consumer.mts': CONSUMER });
  await mkdir(join(cwd, 'node_modules'));
  await symlink(ROOT, join(cwd, 'node_modules/assay'));
  const tsc = [
    join(ROOT, 'node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--noEmit',
  ];
  const typed = await launch(
    process.execPath,
    [...tsc, '--skipDefaultLibCheck', '--listFiles', 'consumer.mts'],
    {
      cwd,
    },
  ).ended;
  expect(typed.code, typed.stdout).toBe(0);
  const expected = /typescript\/lib\/|dist\/libs\/(sdk|results)\/|\/decimal\.js\/|consumer\.mts$/;
  expect(typed.stdout.split('\n').filter((file) => file && !expected.test(file))).toEqual([]);

  // A copy with only the SDK's folder cannot load anything else.
  const bare = await tempFolder();
  for (const path of ['package.json', 'dist/libs/sdk']) {
    await cp(join(ROOT, path), join(bare, 'node_modules/assay', path), { recursive: true });
  }
  const script = "import('assay').then((sdk) => console.log(sdk.AssayClient.name))";
  expect(await launch(process.execPath, ['-e', script], { cwd: bare }).ended).toMatchObject({
    stdout: 'AssayClient\n',
  });
});

it.skipIf(!builder && process.env.CI !== 'true')('installs with pip from its folder', async () => {
  const cwd = await tempFolder();
  await cp(SDK_PYTHON, join(cwd, 'sdk'), { recursive: true });
  const run = async (command, ...args) => {
    const { code, stdout, stderr } = await launch(command, args, { cwd }).ended;
    expect(code, stderr).toBe(0);
    return stdout;
  };
  await run(builder, '-m', 'venv', '--system-site-packages', '--without-pip', 'venv');
  const installed = join(cwd, 'venv/bin/python');
  await run(installed, '-m', 'pip', 'install', '--no-index', '--no-build-isolation', './sdk');
  const listing =
    "import assay, pathlib; print(*pathlib.Path(assay.__file__).parent.rglob('*'), sep='\\n')";
  const files = await run(installed, '-c', listing);
  for (const name of ['py.typed', 'airflow/operator.py']) {
    expect(files).toContain(`site-packages/assay/${name}\n`);
  }
});

it('runs the stage-check-exchange example with one command', async () => {
  const { code, stdout, stderr } = await python(['examples/stage-check-exchange/demo.py'], {
    env: { PYTHONPATH: '' },
  }).ended;
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(
    /^broken.csv was held back.*holds:\nnothing\n.*repaired.csv was promoted.*\n3,42.00\n/s,
  );
});
