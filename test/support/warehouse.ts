import { join } from 'node:path';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { TestClock } from './clock.js';
import {
  createClickHouseDatabase,
  createMySqlDatabase,
  createTrinoDatabase,
} from './engines/databases.js';
import { runOnDuckDb, tablesIn } from './engines/duckdb.js';
import { lacks } from './engines/installed.js';
import { createDatabase } from './postgres.js';
import { loadProject, tempFolder } from './project.js';

export { runOnDuckDb };

/**
 * ASSAY_TEST_ENGINES, a list with commas, runs every test that loops over engines on just those.
 */
const CHOSEN = process.env.ASSAY_TEST_ENGINES?.split(',');

/** For tests of what all engines do alike. */
export const ENGINES = CHOSEN ?? ['postgres', 'duckdb'];

/** For tests of what each dialect writes in its own way. */
export const ALL_ENGINES = CHOSEN ?? [...ENGINES, 'mysql', 'clickhouse', 'trino-stand-in', 'trino'];

/**
 * A suite for each of ALL_ENGINES, whose name replaces the %s in `title`. Those that are not
 * installed are skipped.
 */
export function describeAllEngines(title, suite) {
  for (const engine of ALL_ENGINES) {
    describe.skipIf(lacks(engine))(title.replace('%s', engine), () => suite(engine));
  }
}

const COPYING = {
  mysql: createMySqlDatabase,
  clickhouse: createClickHouseDatabase,
  trino: createTrinoDatabase,
};

/**
 * Tests set their tables up in the SQL that PostgreSQL and DuckDB share. Other engines get copies
 * of DuckDB's.
 */
async function createSource(engine, sql) {
  if (engine === 'postgres') {
    const { url, query } = await createDatabase(sql);
    return { settings: { type: 'postgres', url }, execute: query };
  }
  const path = join(await tempFolder(), 'warehouse.duckdb');
  const execute = (text) => runOnDuckDb(path, text);
  await execute(sql);
  if (engine === 'duckdb') {
    return { settings: { type: 'duckdb', path }, execute };
  }
  if (engine === 'trino-stand-in') {
    // Its grammar takes a second to load.
    const { startTrinoStandIn } = await import('./engines/trino-stand-in.js');
    const { origin, faults, reopen } = await startTrinoStandIn(path);
    return {
      settings: { type: 'trino', url: `${origin}/lake/main` },
      execute: (text) => reopen(() => execute(text)),
      faults,
    };
  }
  const { settings, load } = await COPYING[engine]();
  const copy = async () => {
    for (const table of await tablesIn(path)) {
      await load(table);
    }
  };
  await copy();
  return { settings, execute: (text) => execute(text).then(copy) };
}

/**
 * Runs checks, given as a check file would have them, on the source `w`, and notes the queries that
 * it gets.
 */
export function runnerFor(source) {
  const clock = new TestClock();
  const queries: string[] = [];
  const run = async (
    definitions,
    { ds, from = ds, to = ds, variables = {}, settings = {}, ...options } = {},
  ) => {
    const files = {
      'assay.yml': { checks: 'checks.yml', sources: { w: { ...source, ...settings } } },
      'checks.yml': definitions,
    };
    const { config, checks, problems } = await loadProject(files);
    expect(problems.filter((problem) => problem.includes(': error: '))).toEqual([]);
    const sources = new Sources(config.sources, clock);
    onTestFinished(() => sources.close());
    const spy = vi.spyOn(await sources.get('w'), 'query');
    const tasks = checks.map((check) =>
      taskFor(check, from ? { from, to } : null, clock.now(), variables),
    );
    const evaluations = await evaluate(tasks, { sources, clock, ...options });
    queries.splice(0, Infinity, ...spy.mock.calls.map(([sql]) => sql));
    await sources.close();
    return evaluations.flat().map((evaluation) => evaluation.result);
  };
  /** The value of each query on the table `t`, or its error. */
  const values = async (list, options?) => {
    const definitions = Object.fromEntries(
      list.map((query, index) => [`c${index}`, { query: { data_source_id: 'w.t', ...query } }]),
    );
    const results = await run(definitions, options);
    return results.map((result) =>
      result.status === 'error' ? result.message : (result.exact_value ?? result.value),
    );
  };
  return { run, values, queries, clock };
}

/** A real warehouse, set up with `sql`. */
export async function createWarehouse(engine, sql) {
  const source = await createSource(engine, sql);
  return { ...runnerFor(source.settings), ...source };
}
