import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, numbered, tableSql } from '../tables.js';

const day = (n) => `2025-03-${String(n).padStart(2, '0')}`;
const TYPES = { ds: 'date', g: 'varchar', v: 'integer' };

const table = fc.array(
  fc.tuple(
    fc.integer({ min: 1, max: 20 }).map(day),
    fc.constantFrom('a', 'a', 'b', null),
    fc.option(fc.integer({ min: -3, max: 9 })),
  ),
  { minLength: 40, maxLength: 80 },
);

const query = fc
  .tuple(
    fc.constantFrom(
      ...[
        'row_count',
        'avg(v)',
        'missing_percent(v)',
        'median(v)',
        'surplus_row_count(v)',
        'sum(v) / max(v)',
      ].map((metric) => ({ metric })),
      { metric: 'sql("count(v)")' },
      { metric: 'sum(v)', valid_min: 2 },
      { metric: 'orphan_count(v)', references: { table: 't', filters: 'v > 4' } },
    ),
    fc.constantFrom(
      {},
      { filters: 'v > 2' },
      { filters: 'g = b or v = null' },
      { filters: 'v > 99' },
    ),
    fc.constantFrom({}, { group_by: 'g' }),
  )
  .map((parts) => Object.assign({ partition_column: 'ds' }, ...parts));

const condition = fc.constantFrom(
  { max: 3 },
  { type: 'z_score', min: -1, max: 1, history: '10 days' },
  { type: 'change', tolerance: '50%' },
  { type: 'change', against: 'same_weekday', tolerance: 1 },
  { type: 'anomaly' },
);

const checks = (count) =>
  fc.array(
    fc.tuple(query, condition).map(([query, condition]) => check(query, { condition, samples: 0 })),
    { minLength: count, maxLength: count },
  );

const verdicts = (results) =>
  results.map((result) => ({
    ...result,
    check_id: undefined,
    sql: undefined,
    duration_ms: undefined,
  }));
const SETTINGS = { seed: 20250301, numRuns: 2, endOnFailure: true };

describe.each(ENGINES)('on %s', (engine) => {
  it('checks that share scans get the results that they get alone', () =>
    fc.assert(
      fc.asyncProperty(table, checks(8), async (rows, list) => {
        const { run } = await createWarehouse(engine, tableSql('t', TYPES, rows));
        const period = { from: day(17), to: day(21) };
        const alone = [];
        for (const [name, one] of Object.entries(numbered(list))) {
          alone.push(...(await run({ [name]: one }, period)));
        }
        expect(alone.filter(({ status }) => status === 'error')).toEqual([]);
        expect(verdicts(await run(numbered(list), period))).toEqual(verdicts(alone));
      }),
      SETTINGS,
    ));

  it('a backtest gets the results of its days scanned one by one', () =>
    fc.assert(
      fc.asyncProperty(table, checks(10), async (rows, list) => {
        const { run } = await createWarehouse(engine, tableSql('t', TYPES, rows));
        const backtest = await run(numbered(list), { from: day(18), to: day(21) });
        for (const ds of [19, 20, 21].map(day)) {
          expect(verdicts(await run(numbered(list), { ds }))).toEqual(
            verdicts(backtest.filter((r) => r.ds === ds)),
          );
        }
      }),
      SETTINGS,
    ));
});
