import { expect, onTestFinished } from 'vitest';
import { join } from 'node:path';
import { loadConfig } from '#libs/config';
import { loadChecks } from '#libs/dsl';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { formatProblem } from '#libs/yaml-file';
import { nativeText } from '../../apps/cli/src/commands/convert.js';
import { TestClock } from '../support/clock.js';
import { tempFolder } from '../support/project.js';
import { createWarehouse } from '../support/warehouse.js';

const UNCONNECTED = { w: { type: 'postgres', url: 'unused' } };

/** Loads `files` as the checks of a project. A text is one file. */
export async function load(
  files,
  { sources = UNCONNECTED, imports, connects = false, ...context } = {},
) {
  const named = Object.entries(typeof files === 'string' ? { 'f.yml': files } : files);
  const directory = await tempFolder({
    'assay.yml': { checks: 'checks', sources, imports },
    ...Object.fromEntries(named.map(([name, content]) => [`checks/${name}`, content])),
  });
  const { config } = await loadConfig(join(directory, 'assay.yml'), context.environment ?? {});
  const clock = new TestClock();
  const opened = new Sources(config.sources, clock);
  onTestFinished(() => opened.close());
  const listTables = connects
    ? async (name, schema) => (await opened.get(name)).listTables(schema)
    : undefined;
  const definitions = await loadChecks(
    config.checks,
    { config, listTables, ...context },
    join(directory, 'checks'),
  );
  const checks = definitions.declarations.flatMap(({ check }) => check ?? []);
  const problems = definitions.problems.map((problem) =>
    formatProblem(problem).replace(`${directory}/`, ''),
  );
  return { ...definitions, checks, problems, clock, opened };
}

const errorsIn = ({ problems }) => problems.filter((problem) => problem.includes(': error: '));

/** Runs the files. Their conversion must load as the very same checks. */
export async function run(files, sources, { ds, ...options } = {}) {
  const loaded = await load(files, { sources, connects: true, ...options });
  expect(errorsIn(loaded)).toEqual([]);
  const converted = await load(nativeText('f', loaded.declarations), { sources });
  expect(errorsIn(converted)).toEqual([]);
  expect(converted.checks).toEqual(loaded.checks);

  const { checks, clock, opened } = loaded;
  const tasks = checks.map((check) =>
    taskFor(check, ds ? { from: ds, to: ds } : null, clock.now(), options.given ?? {}),
  );
  const evaluations = await evaluate(tasks, { sources: opened, clock }).finally(() =>
    opened.close(),
  );
  return evaluations.flat().map(({ result }) => result);
}

/** Each result as "status value", in order. */
export const verdicts = (results) =>
  results.map(({ status, value, message }) => `${status} ${status === 'error' ? message : value}`);

export const byName = (results) =>
  Object.fromEntries(results.map((result) => [result.name, verdicts([result])[0]]));

/** The test clock stands at 2025-04-01 12:00 UTC. */
export const SHOP = `
  CREATE TABLE orders (id integer, customer_id integer, status varchar(10), amount numeric(8, 2), email text,
    placed_at timestamp, day date);
  INSERT INTO orders VALUES
    (1, 1, 'paid', 10, 'a@example.com', '2025-04-01 09:00', '2025-03-29'),
    (2, 1, 'paid', 20, 'b@example.com', '2025-03-31 09:00', '2025-03-30'),
    (3, 2, 'sent', 30, 'nobody', '2025-03-31 10:00', '2025-03-30'),
    (3, 9, 'lost', 0, NULL, '2025-03-30 09:00', '2025-03-31'),
    (3, NULL, 'lost', NULL, '', NULL, '2025-03-31'),
    (4, 9, 'it''s', 40, NULL, '2025-03-30 10:00', '2025-03-31');
  CREATE TABLE customers (id integer, country text);
  INSERT INTO customers VALUES (1, 'DE'), (2, 'FR'), (3, NULL);
  CREATE SCHEMA raw;
  CREATE TABLE raw.orders_copy AS SELECT * FROM orders WHERE id < 4;`;

/** The source `w`, with those tables and any more that `sql` makes. */
export async function shop(engine = 'postgres', sql = '') {
  return { w: (await createWarehouse(engine, SHOP + sql)).settings };
}

export const problemsOf = async (files, options?) => (await load(files, options)).problems;
