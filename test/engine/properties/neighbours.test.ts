import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { tempFolder } from '../../support/project.js';
import {
  createWarehouse,
  describeAllEngines,
  runnerFor,
  runOnDuckDb,
} from '../../support/warehouse.js';
import { check, tableSql } from '../tables.js';

const TYPES = { ds: 'date', g: 'varchar', x: 'double precision', t: 'varchar' };

/** The second day has a NaN and text that is no number, and the third has no rows. */
const tableWith = (nan) =>
  tableSql('t', TYPES, [
    ['2025-03-01', 'a', 1, '1'],
    ['2025-03-01', 'A', null, '2'],
    ['2025-03-02', 'a', 1, '3'],
    ['2025-03-02', null, nan, 'three'],
    ['2025-03-02', 'a', 2, null],
    ['2025-03-04', 'b', '-0.0', '4'],
  ]);

/**
 * Some of these fail, some break their scan on one day or on all, and some widen it to earlier
 * days.
 */
const QUERIES = [
  { metric: 'max(x)' },
  { metric: 'min(x)' },
  { metric: 'median(x)' },
  { metric: 'missing_count(x)' },
  { filters: 'x > 5' },
  { metric: 'sql("max(x)")' },
  { metric: 'sql("count(x)")' },
  { metric: 'sql("count(x) / count(*)")' },
  { metric: 'sql("max(absent)")' },
  { metric: 'sum(t)' },
  { metric: 'sum(t)', valid_type: 'number' },
  { metric: 'orphan_count(g)', references: { table: 't', filters: 'x = 1' } },
  { metric: 'max(x)', group_by: 'g' },
  { metric: 'sum(t)', group_by: 'g' },
  { group_by: 'x' },
];

const CHECKS = Object.entries({
  ...QUERIES.map((query) =>
    check({ partition_column: 'ds', ...query }, { condition: { max: 1 }, samples: 0 }),
  ),
  history: check(
    { partition_column: 'ds', metric: 'avg(x)' },
    { condition: { type: 'change', tolerance: 1 }, samples: 0 },
  ),
}).map(([name, definition]) => [`c${name}`, definition]);

const verdicts = (results) =>
  results.map(({ name, ds, group, status, reason, value, exact_value, rows_tested }) =>
    JSON.stringify([name, ds, group, status, reason, exact_value ?? value, rows_tested]),
  );

async function expectIndependence({ run }) {
  const period = { from: '2025-03-02', to: '2025-03-04' };
  const alone = new Map();
  for (const [name, definition] of CHECKS) {
    alone.set(name, verdicts(await run({ [name]: definition }, period)));
  }
  expect(new Set([...alone.values()].flat().map((verdict) => JSON.parse(verdict)[3]))).toEqual(
    new Set(['pass', 'fail', 'error']),
  );

  const property = fc.asyncProperty(fc.shuffledSubarray(CHECKS, { minLength: 2 }), async (some) => {
    const together = await run(Object.fromEntries(some), period);
    expect(verdicts(together)).toEqual(some.flatMap(([name]) => alone.get(name)));
  });
  await fc.assert(property, {
    seed: 20250301,
    numRuns: 4,
    examples: [[CHECKS]],
    endOnFailure: true,
  });
}

describeAllEngines('on %s', (engine) => {
  it('a verdict does not depend on which other checks share its scan', async () =>
    expectIndependence(await createWarehouse(engine, tableWith(holds(engine, 'NaN') ? 'NaN' : 9))));
});

it('nor does it on Parquet', async () => {
  const path = join(await tempFolder(), 't.parquet');
  await runOnDuckDb(':memory:', `${tableWith('NaN')} COPY t TO '${path}'`);
  await expectIndependence(runnerFor({ type: 'duckdb', tables: { t: path } }));
});
