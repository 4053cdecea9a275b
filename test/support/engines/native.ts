import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { TestClock } from '../clock.js';
import { createDatabase } from '../postgres.js';
import { loadProject, tempFolder } from '../project.js';
import { createClickHouseDatabase, createMySqlDatabase } from './databases.js';
import { runOnDuckDb } from './duckdb.js';

/** The engines that really run here. */
export const REAL_ENGINES = ['postgres', 'duckdb', 'mysql', 'clickhouse'];

/** The settings of a source that is set up in its engine's own SQL, on the clocks of UTC. */
export async function createNative(engine, statements) {
  if (engine === 'postgres') {
    const { url } = await createDatabase(["SET TIME ZONE 'UTC'", ...statements].join(';'));
    return { type: 'postgres', url };
  }
  if (engine === 'duckdb') {
    const path = join(await tempFolder(), 'warehouse.duckdb');
    await runOnDuckDb(path, ["SET TimeZone = 'UTC'", ...statements].join(';'));
    return { type: 'duckdb', path };
  }
  const { settings, query } = await (engine === 'mysql'
    ? createMySqlDatabase()
    : createClickHouseDatabase());
  for (const sql of statements) {
    await query(engine === 'mysql' ? sql : `SET session_timezone = 'UTC'; ${sql}`);
  }
  return settings;
}

/** Loads checks on some sources, by name. `run` evaluates them all, and may be called again. */
export async function projectOn(settings, definitions, period = null) {
  const { config, checks, problems } = await loadProject({
    'assay.yml': { checks: 'checks.yml', sources: settings },
    'checks.yml': definitions,
  });
  if (problems.length > 0) {
    throw new Error(problems.join('\n'));
  }
  const clock = new TestClock();
  const open = () => {
    const sources = new Sources(config.sources, clock);
    onTestFinished(() => sources.close());
    return sources;
  };
  const run = async (sources = open()) => {
    const tasks = checks.map((check) => taskFor(check, period, clock.now(), {}));
    const evaluations = await evaluate(tasks, { sources, clock });
    await sources.close();
    return evaluations.flat().map(({ result }) => result);
  };
  return { open, run };
}
