import { describe, expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, columnSql, numbered, tableSql } from '../tables.js';

const day = (n) => `2025-03-${String(n).padStart(2, '0')}`;

/** A row for each day from the 1st of March; undefined for none. */
const daily = (values) =>
  tableSql(
    't',
    { ds: 'date', v: 'integer', steady: 'integer' },
    values.flatMap((v, index) => (v === undefined ? [] : [[day(index + 1), v, 500]])),
  );

describe.each(ENGINES)('conditions on %s', (engine) => {
  /** Each case is a condition and its status. */
  async function expectStatuses(sql, query, cases, options = {}) {
    const { run } = await createWarehouse(engine, sql);
    const results = await run(
      numbered(cases.map(([condition]) => check(query, { condition, samples: 0 }))),
      options,
    );
    expect(results.map(({ status }, index) => [cases[index][0], status])).toEqual(cases);
    return results;
  }
  const expectChanges = (values, cases) =>
    expectStatuses(
      daily(values),
      { metric: 'sum(v)', partition_column: 'ds' },
      cases.map(([keys, status]) => [{ type: 'change', ...keys }, status]),
      { ds: day(values.length) },
    );
  const exactly = (change) => ({ min: change, max: change });

  it('measure a change against each kind of earlier value', () =>
    expectChanges(
      [1, 40, 200, undefined, 10, 50, 100, undefined, 120],
      [
        [exactly(20), 'pass'],
        [exactly('20%'), 'pass'],
        [{ max: '19.99%' }, 'fail'],
        [{ max: 50, warn: { max: 10 } }, 'warning'],
        [{ against: 'same_weekday', ...exactly('200%') }, 'pass'],
        [{ against: 'average', ...exactly(40) }, 'pass'],
        [{ against: 'minimum', ...exactly(110) }, 'pass'],
        [{ against: 'maximum', ...exactly('-40%') }, 'pass'],
        [{ against: 'average', history: '3 days', ...exactly(45) }, 'pass'],
        [{ history: '1 day', max: 0 }, 'skipped'],
      ],
    ));

  it('take any change from 0 as infinite in percent', () =>
    expectChanges(
      [0, 1],
      [
        [{ tolerance: '1000%' }, 'fail'],
        [{ tolerance: 1 }, 'pass'],
        [{ against: 'same_weekday', tolerance: 1 }, 'skipped'],
      ],
    ));

  it('take no change from 0 as none', () => expectChanges([0, 0], [[{ tolerance: '1%' }, 'pass']]));

  it('take a fall below a negative value as a fall', () =>
    expectChanges([-100, -150], [[{ min: '-20%' }, 'fail']]));

  it('hold every tied most frequent text to must_be', () =>
    expectStatuses(
      columnSql('varchar', ['INFO', 'INFO', "it's", "it's", 'FATAL']),
      { metric: 'most_frequent(v)' },
      [
        [{ must_be: `in ['INFO', "it's"]` }, 'pass'],
        [{ must_be: "in ['INFO']" }, 'fail'],
        [{ must_be: "not in ['FATAL', 'info']" }, 'pass'],
        [{ must_be: `not in ["it's"]` }, 'fail'],
        [{ must_be: "not in ['FATAL']", warn: { must_be: "not in ['INFO']" } }, 'warning'],
        [{ max: 5 }, 'fail'],
      ],
    ));

  it('hold every tied most frequent number to must_be', () =>
    expectStatuses(columnSql('decimal(5, 2)', [2, 2, 10, 10, 99]), { metric: 'most_frequent(v)' }, [
      [{ must_be: 'in [2, 10]' }, 'pass'],
      [{ must_be: '[2, 10)' }, 'fail'],
      [{ must_be: '> 2' }, 'fail'],
      [{ must_be: '!= 10' }, 'fail'],
    ]));

  it('tell codes apart that are equal as numbers', () =>
    expectStatuses(columnSql('varchar', ['007']), { metric: 'most_frequent(v)' }, [
      [{ must_be: "in ['007']" }, 'pass'],
      [{ must_be: "in ['7']" }, 'fail'],
    ]));

  it('take a most frequent boolean as true or false', () =>
    expectStatuses(columnSql('boolean', [true, true, false]), { metric: 'most_frequent(v)' }, [
      [{ must_be: true }, 'pass'],
      [{ must_be: false }, 'fail'],
    ]));

  it('see a few bad rows among very many', async () => {
    const sql =
      'CREATE TABLE t AS SELECT nullif(n, 1) AS v FROM generate_series(1, 300000) AS g (n)';
    const [, { message }] = await expectStatuses(sql, { metric: '100 - missing_percent(v)' }, [
      [{ must_be: '< 100' }, 'pass'],
      [{ min: 100 }, 'fail'],
      [{ min: 99, warn: { min: 100 } }, 'warning'],
    ]);
    expect(message).toContain('99.9997');
  });

  describe('that look for anomalies', () => {
    const level = (value, days) =>
      Array.from({ length: days }, (_, i) => value + ((i * 5) % 3) - 1);

    it('do not learn from excluded dates', () =>
      expectStatuses(
        daily([...level(100, 20), ...level(500, 9), 100]),
        { metric: 'sum(v)', partition_column: 'ds' },
        [
          [{ type: 'anomaly' }, 'fail'],
          [{ type: 'anomaly', direction: 'up' }, 'pass'],
          [{ type: 'anomaly', exclude: [day(21), { from: day(22), to: day(29) }] }, 'pass'],
          [{ type: 'anomaly', exclude: [{ from: day(1), to: day(20) }] }, 'skipped'],
        ],
        { ds: day(30) },
      ));

    it('give one result for several metrics, that of the most unusual', async () => {
      const { run } = await createWarehouse(engine, daily([...level(100, 20), 300]));
      const watching = (...metric) =>
        check({ metric, partition_column: 'ds' }, { condition: { type: 'anomaly' } });
      const results = await run(
        { good: watching('sum(steady)', 'sum(v)'), broken: watching('sum(steady)', 'sum(absent)') },
        { from: day(20), to: day(21) },
      );
      expect(results.map(({ status }) => status)).toEqual(['pass', 'fail', 'error', 'error']);
      expect(results[1]).toMatchObject({ value: 300, message: expect.stringContaining('sum(v)') });
    });
  });
});
