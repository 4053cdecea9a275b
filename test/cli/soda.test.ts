import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createDatabase } from '../support/postgres.js';
import { assay } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

const CHECKS = `
checks for t:
  - row_count > 0
  - max(n):
      name: the top
      warn: when > \${WARN}
      fail: when > 5`;

const CONTRACT = (database) => `
dataset: shop/${database}/sales/t
variables: {MOST: }
columns: [{name: n, checks: [missing]}]
checks:
  - row_count: {name: few, threshold: {must_be_less_than: '\${var.MOST}', level: warn}}`;

/** A folder with Soda's files, and a function that runs `assay` in it. */
async function sodaProject() {
  const { url, query } = await createDatabase(
    'CREATE SCHEMA sales; CREATE TABLE sales.t AS SELECT generate_series(1, 3) n',
  );
  const { hostname: host, port, username, password, pathname } = new URL(url);
  const connection = { host, port, database: pathname.slice(1) };
  const cwd = await tempFolder({
    'configuration.yml': {
      'data_source shop': {
        type: 'postgres',
        ...connection,
        username,
        password: '${PASSWORD}',
        schema: 'sales',
      },
      'data_source cloud': { type: 'snowflake' },
    },
    'source.yml': {
      type: 'postgres',
      name: 'shop',
      connection: { ...connection, user: username, password: '${env.PASSWORD}' },
    },
    'assay.yml': {
      sources: { shop: { type: 'postgres', url, settings: { search_path: 'sales' } } },
    },
    'checks.yml': CHECKS,
    'broken.yml': 'checks for t:\n  - row_count about 3',
    'contract.yml': CONTRACT(connection.database),
    'elsewhere.yml': CONTRACT('other'),
  });
  const run = (line) =>
    assay(line.split(' '), { cwd, env: { PASSWORD: decodeURIComponent(password) } });
  return { cwd, query, run };
}

it("scans with Soda's flags, summary, results file and exit codes", async () => {
  const { cwd, query, run } = await sodaProject();
  const scan = (more) => run(`soda scan -d shop -c configuration.yml checks.yml ${more}`);
  expect(await scan('-v WARN=3 -V')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /max\("n"\)[^]*\nAll is good. No failures. No warnings. No errors.\n$/,
    ),
  });
  expect((await scan('-v WARN=2')).code).toBe(1);

  await query('INSERT INTO sales.t VALUES (9)');
  const { code, stdout } = await scan('-v WARN=2 -srf out.json');
  expect([code, ...stdout.split('\n')]).toEqual([
    2,
    'Scan summary:',
    '1/2 checks PASSED: ',
    '    t in shop',
    '      row_count > 0 [PASSED]',
    '1/2 checks FAILED: ',
    '    t in shop',
    '      the top [FAILED]',
    '        check_value: 9',
    'Oops! 1 failures. 0 warnings. 0 errors. 1 pass.',
    '',
  ]);
  expect(JSON.parse(await readFile(join(cwd, 'out.json'), 'utf8'))).toMatchObject({
    hasFailures: true,
    hasErrors: false,
    checks: [
      { outcome: 'pass' },
      { name: 'the top', table: 't', column: 'n', outcome: 'fail', diagnostics: { value: 9 } },
    ],
  });

  expect(await scan('broken.yml -v WARN=2')).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(
      /Oops! 1 error. 1 failure. 0 warnings. 1 pass.\nERRORS:\nbroken.yml:2:5: /,
    ),
  });
  expect(await run('soda scan -d cloud -c configuration.yml checks.yml')).toMatchObject({
    code: 3,
    stdout: expect.stringContaining('a data source of type snowflake is not supported'),
  });
});

it('verifies a contract, whose exit codes for a warning and a failure are the other way round', async () => {
  const { query, run } = await sodaProject();
  const verify = (more) => run(`soda contract verify -ds source.yml ${more}`);
  expect(await verify('-c contract.yml --set MOST=3')).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/few +\| WARNED/),
  });
  await query('INSERT INTO sales.t VALUES (NULL)');
  expect((await verify('-c contract.yml --set MOST=9')).code).toBe(1);
  expect(await verify('-c elsewhere.yml --set MOST=9')).toMatchObject({
    code: 3,
    stdout: expect.stringContaining('for the database "other"'),
  });
});

it('converts files into checks that give the same results, and overwrites nothing', async () => {
  const { run } = await sodaProject();
  const results = async (paths) => {
    const { stdout, stderr } = await run(`scan ${paths} --var MOST=3 --format json`);
    return [
      stderr,
      JSON.parse(stdout).results.map(({ check_id, name, status, value }) => [
        check_id,
        name,
        status,
        value,
      ]),
    ];
  };
  const convert = () => run('convert checks.yml contract.yml --var WARN=2 --out native');
  expect(await convert()).toMatchObject({
    code: 0,
    stderr: 'Wrote 4 checks in 2 files to native.\n',
  });
  const original = await results('checks.yml contract.yml --var WARN=2');
  expect(original[1].map((result) => result[2])).toEqual(['pass', 'warning', 'pass', 'warning']);
  expect(await results('native')).toEqual(original);
  expect(await convert()).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('exists already'),
  });
});
