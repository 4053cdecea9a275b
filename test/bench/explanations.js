import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { stringify } from 'yaml';
import { loadConfig } from '#libs/config';
import { loadChecks } from '#libs/dsl';
import { evaluate, explain, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { SystemClock } from '#libs/time';
import { drawCase, FAULTY_DAY } from './explanations/cases.js';

const TARGET = 0.9;
const FAMILIES = {
  DATE: 'date',
  BOOLEAN: 'boolean',
  DOUBLE: 'float',
  TINYINT: 'integer',
  BIGINT: 'integer',
};

async function loadProject(cases) {
  const directory = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  try {
    const sources = { w: { type: 'duckdb', path: 'unused.duckdb', partition_column: 'ds' } };
    const definitions = Object.fromEntries(cases.map(({ table, check }) => [table, check]));
    await writeFile(join(directory, 'assay.yml'), stringify({ checks: 'checks.yml', sources }));
    await writeFile(
      join(directory, 'checks.yml'),
      stringify(definitions, { aliasDuplicateObjects: false }),
    );
    const { config } = await loadConfig(join(directory, 'assay.yml'), {});
    const { declarations } = await loadChecks(config.checks, { config }, directory);
    return { config, checks: declarations.map(({ check }) => check) };
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/**
 * The driver starts a DuckDB for each query, which takes longer than these small cases do. They use
 * one in memory.
 */
function redirect(source, connection) {
  const rowsOf = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
  source.query = async (sql) => ({
    columns: [],
    rows: await rowsOf(`SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (${sql})`),
  });
  source.describe = async ([table]) => ({
    sql: table,
    columns: (await rowsOf(`DESCRIBE ${table}`)).map(([name, type]) => ({
      name,
      type,
      family: FAMILIES[type],
    })),
  });
}

/**
 * Runs each case's check through the engine. Gives the cases whose check failed, each with its
 * explanation.
 */
export async function explainCases(cases) {
  const { config, checks } = await loadProject(cases);
  const clock = new SystemClock();
  const sources = new Sources(config.sources, clock);
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  // A query that breaks would otherwise count as rightly saying nothing.
  const faults = [];
  const options = { sources, clock, concurrency: 1, onFault: (error) => faults.push(error) };
  const failed = [];
  try {
    redirect(await sources.get('w'), connection);
    for (const [index, one] of cases.entries()) {
      await connection.run(one.sql);
      const task = taskFor(checks[index], { from: FAULTY_DAY, to: FAULTY_DAY }, clock.now(), {});
      const [[{ result, explainRequest }]] = await evaluate([task], options);
      if (result.status === 'error') {
        throw new Error(result.message);
      }
      const [explanation = null] = await explain(explainRequest ? [explainRequest] : [], options);
      if (faults.length > 0) {
        throw faults[0];
      }
      if (result.status === 'fail') {
        failed.push({ ...one, message: result.message, explanation });
      }
      await connection.run(`DROP TABLE ${one.table}`);
    }
    return failed;
  } finally {
    connection.closeSync();
    instance.closeSync();
    await sources.close();
  }
}

function row(work, cases, isRight) {
  const right = cases.filter(isRight).length;
  return {
    work,
    figure: `${((100 * right) / cases.length).toFixed(1)}% (${right} of ${cases.length} failed checks)`,
    target: `at least ${100 * TARGET}%`,
    met: right / cases.length >= TARGET,
  };
}

export const namesSegmentFirst = ({ explanation, segment }) =>
  /\w+ = \w+/.exec(explanation ?? '')?.[0] === segment;

/**
 * A fault too small to fail its check leaves nothing to explain, so only the failed checks count.
 */
export async function measureExplanations({ firstSeed = 50_000, count = 140 } = {}) {
  const seeds = Array.from({ length: count }, (_, index) => firstSeed + index);
  const [planted, uniform] = await Promise.all([
    explainCases(seeds.map((seed) => drawCase(seed, true))),
    explainCases(seeds.map((seed) => drawCase(seed + count, false))),
  ]);
  return [
    row('Explanations: the planted segment is named first', planted, namesSegmentFirst),
    row(
      'Explanations: none is named for a uniform fault',
      uniform,
      ({ explanation }) => explanation === null,
    ),
  ];
}
