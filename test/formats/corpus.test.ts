import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../support/warehouse.js';
import { run } from './support.js';

// expected.json holds what Soda Core 3.5.6 and 4.21.1 gave for these files on PostgreSQL.
const read = (name) => readFileSync(new URL(`../fixtures/soda/${name}`, import.meta.url), 'utf8');
const CORPUS = JSON.parse(read('expected.json'));
const STATUSES = { warn: 'warning', not_evaluated: 'skipped' };

/** DuckDB has one type for both. */
const DIFFERENT = { postgres: [], duckdb: ['text is not varchar: pass null'] };

const isClose = (value, expected) =>
  value === null || expected === null
    ? value === expected
    : Math.abs(value - expected) <= 1e-9 * Math.abs(expected);

it.each(ENGINES)("gives Soda's outcome and value for the whole corpus on %s", async (engine) => {
  const { settings } = await createWarehouse(engine, read('data.sql'));
  const different = [];
  let count = 0;
  for (const { file, variables, checks } of CORPUS) {
    const results = await run(read(file), { corpus: settings }, { variables });
    expect(results.map(({ name }) => name).sort()).toEqual(checks.map(({ name }) => name).sort());
    for (const { name, outcome, value } of checks) {
      const result = results.find((candidate) => candidate.name === name);
      count += 1;
      if (result.status !== (STATUSES[outcome] ?? outcome) || !isClose(result.value, value)) {
        different.push(
          `${name}: ${result.status} ${result.status === 'error' ? result.message : result.value}`,
        );
      }
    }
  }
  expect([count, different]).toEqual([262, DIFFERENT[engine]]);
});
