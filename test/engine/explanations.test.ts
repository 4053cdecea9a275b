import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { evaluate, explain, taskFor } from '#libs/engine';
import { withSampleLimit } from '#libs/model';
import { Sources } from '#libs/sources';
import { TestClock } from '../support/clock.js';
import { closeGate } from '../support/postgres.js';
import { loadProject } from '../support/project.js';
import { createWarehouse, ENGINES } from '../support/warehouse.js';

const DAY = '2025-03-21';

/**
 * 21 days of 1,200 rows, with faults on the last. `is_mobile`, `is_last` and `load_id` are decoys.
 */
const TABLE = `
  CREATE TABLE base AS
  SELECT DATE '2025-03-01' + CAST(d AS integer) AS ds, d * 10000 + n AS id, d = 20 AS is_last, d * 2 + n % 2 AS load_id, n,
    CASE n % 4 WHEN 0 THEN 'ios' WHEN 1 THEN 'android' WHEN 2 THEN 'web' END AS platform, n % 4 < 2 AS is_mobile,
    CASE n % 3 WHEN 0 THEN 'O''Neil <b>' WHEN 1 THEN 'DE' ELSE 'FR' END AS "Sales ""area", n % 5 AS tier, 10 + n % 7 AS amount
  FROM generate_series(0, 20) AS days (d), generate_series(0, 1199) AS numbers (n);
  CREATE VIEW lost AS SELECT * FROM base WHERE NOT (is_last AND n % 4 = 0);
  CREATE VIEW halved AS SELECT * FROM base WHERE NOT (is_last AND n >= 600);
  CREATE VIEW doubled AS SELECT * FROM base UNION ALL SELECT * FROM base WHERE is_last AND tier IN (1, 2);
  CREATE TABLE tiers AS SELECT n AS tier FROM generate_series(0, 4) AS numbers (n);
  CREATE VIEW t AS SELECT ds, id, platform, is_mobile, "Sales ""area", tier,
    amount * CASE WHEN is_last AND n % 3 = 0 THEN 100 ELSE 1 END AS amount,
    amount * CASE WHEN is_last THEN 100 ELSE 1 END AS cents,
    CASE WHEN ds < DATE '2025-03-20' OR n % 4 <> 3 THEN 'a' END AS email,
    CASE WHEN is_last AND n % 4 = 1 THEN 99 ELSE tier END AS parent
  FROM base`;

const CHANGE = { type: 'change', min: '-10%', max: '10%' };
const check = (table, metric, condition = CHANGE, query = {}, rest = {}) => ({
  query: { data_source_id: `w.${table}`, metric, partition_column: 'ds', ...query },
  condition,
  ...rest,
});
const noEmail = (query = {}, rest = {}) =>
  check('t', 'missing_count(email)', { max: 0 }, query, rest);

async function setUp(engine, sql = TABLE) {
  const warehouse = await createWarehouse(engine, sql);
  const clock = new TestClock();
  const judge = async (
    definitions,
    { from = DAY, to = DAY, settings = {}, samples = undefined } = {},
  ) => {
    const { config, checks, problems } = await loadProject({
      'assay.yml': { checks: 'checks.yml', sources: { w: { ...warehouse.settings, ...settings } } },
      'checks.yml': definitions,
    });
    expect(problems).toEqual([]);
    const sources = new Sources(config.sources, clock);
    onTestFinished(() => sources.close());
    const tasks = checks.map((one) =>
      taskFor(withSampleLimit(one, samples), { from, to }, clock.now(), {}),
    );
    const evaluations = (await evaluate(tasks, { sources, clock })).flat();
    const failures = evaluations.filter(({ result }) => result.status === 'fail');
    expect(new Set(failures.map(({ result }) => result.name)).size).toBe(checks.length);
    return {
      sources,
      clock,
      requests: evaluations.flatMap(({ explainRequest }) => explainRequest ?? []),
    };
  };
  const run = async (definitions, options?) => {
    const { sources, requests } = await judge(definitions, options);
    const spy = vi.spyOn(await sources.get('w'), 'query');
    const faults = [];
    const sentences = await explain(requests, {
      sources,
      clock,
      onFault: (error) => faults.push(error),
    });
    expect(faults).toEqual([]);
    await sources.close();
    return { requests, sentences, queries: spy.mock.calls.map(([sql]) => sql) };
  };
  return { run, judge, warehouse };
}

describe.each(ENGINES)('explanations on %s', (engine) => {
  it('name the segment behind a change, and none for an even one', async () => {
    const { run } = await setUp(engine);
    const { sentences } = await run({
      lost: check('lost', 'row_count', { type: 'z_score', min: -3, max: 3 }),
      'lost revenue': check('lost', 'sum(amount)', { type: 'anomaly' }),
      doubled: check('doubled', 'row_count'),
      mean: check('t', 'avg(amount)'),
      'one of several': check('t', ['row_count', 'avg(amount)'], { type: 'anomaly' }),
      halved: check('halved', 'row_count'),
      cents: check('t', 'avg(cents)'),
      median: check('t', 'median(cents)'),
    });
    expect(sentences).toEqual([
      '100% of the drop is platform = ios (usually 25% of rows)',
      expect.stringMatching(/^(99|100)% of the drop is platform = ios/),
      expect.stringMatching(
        /^100% of the rise is tier = [12] or tier = [12] \(usually 40% of rows\)$/,
      ),
      '100% of the rise is Sales "area = O\'Neil <b> (usually 33% of rows)',
      '100% of the rise is Sales "area = O\'Neil <b> (usually 33% of rows)',
      null,
      null,
      null,
    ]);
  });

  it('compare failing rows with passing ones, in two queries for a whole table', async () => {
    const { run } = await setUp(engine);
    const { sentences, queries } = await run({
      missing: noEmail(),
      arithmetic: check('t', '100 * missing_count(email) / row_count', { max: 1 }),
      valid: check('t', 'valid_percent(amount)', { min: 99 }, { valid_max: 100 }),
      filter: check('t', 'row_count', { max: 0 }, { filters: ['amount > 100'] }),
      greatest: check('t', 'max(amount)', { max: 100 }),
      orphans: check(
        't',
        'orphan_count(parent)',
        { max: 0 },
        { references: { table: 'tiers', columns: ['tier'] } },
      ),
      itself: check(
        't',
        'failed_count',
        { max: 0 },
        { fail_condition: 'tier = 3 and parent > -1' },
      ),
    });
    const area = '100% of the failing rows have Sales "area = O\'Neil <b> (33% of all rows)';
    expect(sentences).toEqual([
      ...Array(2).fill('100% of the failing rows have platform = NULL (25% of all rows)'),
      ...Array(3).fill(area),
      '100% of the failing rows have platform = android (25% of all rows)',
      null,
    ]);
    expect(queries).toHaveLength(2);
  });

  it('cover the groups of the latest failing partition only', async () => {
    const { run } = await setUp(engine);
    const { requests, sentences, queries } = await run(
      { a: noEmail({ group_by: ['tier'] }) },
      { from: '2025-03-01' },
    );
    expect(requests.map(({ result }) => `${result.ds} ${result.group.tier}`)).toEqual(
      [0, 1, 2, 3, 4].map((tier) => `${DAY} ${tier}`),
    );
    expect(sentences).toEqual(
      Array(5).fill('100% of the failing rows have platform = NULL (25% of all rows)'),
    );
    expect(queries).toHaveLength(2);
  });

  it('obey masks and every switch', async () => {
    const { run } = await setUp(engine);
    const masked = await run({ a: noEmail() }, { settings: { mask: ['t.platform'] } });
    expect(masked.sentences).toEqual([
      '100% of the failing rows have is_mobile = false (50% of all rows)',
    ]);
    expect(masked.queries.join()).not.toContain('platform');
    const own = await run({
      open: noEmail(),
      masked: noEmail({}, { samples: { mask: ['platform', 'is_mobile'] } }),
      listed: noEmail({}, { samples: { columns: ['id', 'tier'] } }),
    });
    expect(own.sentences).toEqual([expect.stringContaining('platform'), null, null]);

    expect(
      (await run({ a: noEmail({}, { explain: false }), b: noEmail({}, { samples: 0 }) })).requests,
    ).toEqual([]);
    for (const options of [
      { samples: 0 },
      { settings: { samples: false } },
      { settings: { explain: false } },
    ]) {
      expect((await run({ a: noEmail() }, options)).requests).toEqual([]);
    }
  });

  it('compare an hour with the same hour of earlier days, by an enum, and drop a column that only looked small', async () => {
    const { run } = await setUp(
      engine,
      `CREATE TYPE region AS ENUM ('east', 'west');
       CREATE TABLE t AS SELECT TIMESTAMP '2025-03-10 00:00:00' + h * INTERVAL '1 hour' AS ds,
         CAST(CASE WHEN n < 40 + 2 * (h % 24) THEN 'east' ELSE 'west' END AS region) AS region,
         CASE WHEN h = 264 THEN -1 ELSE n % 2 * (h + 1) * 1000 + n % 2 * n END AS batch
       FROM generate_series(0, 264) AS hours (h), generate_series(0, 199) AS numbers (n) WHERE h < 264 OR n >= 40`,
    );
    const hour = '2025-03-21T00:00:00Z';
    const { sentences } = await run(
      { a: check('t', 'row_count', CHANGE, { partition_grain: 'hour' }) },
      { from: hour, to: hour },
    );
    expect(sentences).toEqual(['100% of the drop is region = east (usually 20% of rows)']);
  });
});

it('cancels an explanation that takes too long, and tells of it without throwing', async () => {
  const { judge, warehouse } = await setUp('postgres');
  const { sources, clock, requests } = await judge({ a: noEmail() });
  const gate = await closeGate({ query: warehouse.execute });
  await warehouse.execute(
    'ALTER VIEW t RENAME TO open; CREATE VIEW t AS SELECT * FROM open WHERE gate() = 1',
  );
  const onFault = vi.fn();
  expect(await explain(requests, { sources, clock, timeLimitMs: 300, onFault })).toEqual([null]);
  expect(onFault).toHaveBeenCalledWith(new Error('it took over 0.3 s'));
  await expect.poll(gate.waiting).toBe(0);
});
