import { expect, it } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { defineSchema, sift } from '#libs/records';
import { Sources } from '#libs/sources';
import { TestClock } from '../support/clock.js';
import { createDatabase } from '../support/postgres.js';
import { loadProject } from '../support/project.js';

const SCHEMA = {
  columns: {
    ticker: { type: 'text', required: true, pattern: '^[A-Z]+$' },
    day: 'date',
    low: { type: 'integer', max: 100 },
    high: 'integer',
  },
  unique_key: ['ticker', 'day'],
  rules: [
    'no_future_dates',
    { no_negative_values: 'low' },
    { name: 'narrow', must: 'high / low <= 1.2' },
  ],
  on_violation: 'keep',
};
const ROWS = [
  ['A', '2025-03-01', 10, 11],
  ['A', '2025-03-01', 10, 15],
  ['b', '2025-04-02', 0, 5],
  [null, '2025-03-01', -1, null],
  ['C', '2025-04-01', 101, 102],
];
const RECORDS = ROWS.map(([ticker, day, low, high]) => ({ ticker, day, low, high }));

it.each(['postgres', 'duckdb'])(
  'finds in a %s table what it finds in the same records',
  async (type) => {
    const values = ROWS.map(
      (row) => `(${row.map((cell) => (cell === null ? 'NULL' : `'${cell}'`))})`,
    );
    const table = `CREATE TABLE t (ticker text, day date, low int, high int); INSERT INTO t VALUES ${values}`;
    const source =
      type === 'postgres'
        ? { url: (await createDatabase(table)).url }
        : { tables: { t: 't.json' } };
    const { config, checks } = await loadProject({
      'assay.yml': { checks: 'c.yml', sources: { w: { type, ...source } } },
      'c.yml': {
        schemas: { prices: SCHEMA },
        c: { query: { type: 'records', data_source_id: 'w.t', schema: 'prices' } },
      },
      't.json': JSON.stringify(RECORDS),
    });
    const clock = new TestClock();
    const sources = new Sources(config.sources, clock);
    const [evaluations] = await evaluate([taskFor(checks[0], null, clock.now(), {})], {
      sources,
      clock,
    }).finally(() => sources.close());
    const found = evaluations.map(({ result }) => result).filter(({ status }) => status !== 'pass');
    expect(found.map(({ group, value }) => `${group.field} ${group.check} ${value}`)).toEqual([
      'ticker required 1',
      'ticker pattern 1',
      'low max 1',
      'ticker, day unique_key 1',
      'day no_future_dates 1',
      'low no_negative_values 1',
      '* narrow 1',
    ]);

    const { counters } = await sift(defineSchema(SCHEMA), RECORDS, { now: clock.now() });
    expect(counters).toMatchObject({ deduplicated: 1 });
    expect(counters.violations).toEqual({
      'ticker: required': 1,
      'ticker: pattern': 1,
      'low: max': 1,
      no_future_dates: 1,
      no_negative_values: 1,
      narrow: 1,
    });
  },
);
