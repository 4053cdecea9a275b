import { expect, it } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, columnSql, numbered, tableSql } from '../tables.js';

describeAllEngines('numbers on %s', (engine) => {
  const measured = async (type, list, metrics, rules = {}) => {
    const { values } = await createWarehouse(engine, columnSql(type, list));
    return values(metrics.map((metric) => ({ metric, ...rules })));
  };
  const statuses = async (list, metrics, condition) => {
    const rows = list.map((v, index) => [v, index]);
    const { run } = await createWarehouse(
      engine,
      tableSql('t', { v: 'double precision', i: 'integer' }, rows),
    );
    const results = await run(
      numbered(metrics.map((metric) => check({ metric }, { condition, on_no_data: 'pass' }))),
    );
    return results.map((result) => result.status);
  };
  const ANY = { must_be: '!= 12345' };
  const withNaN = it.runIf(holds(engine, 'NaN'));

  withNaN.each(['NaN', 'Infinity'])('fail a sum, mean or maximum with %s in it', async (odd) => {
    expect(await statuses([1, 2, odd], ['sum(v)', 'avg(v)', 'max(v)'], ANY)).toEqual([
      'fail',
      'fail',
      'fail',
    ]);
  });

  withNaN('fail a minimum with NaN in it, as they do a maximum', async () => {
    expect(await statuses([1, 2, 'NaN'], ['min(v)'], { min: 0 })).toEqual(['fail']);
  });

  withNaN('fail a deviation with NaN in it', async () => {
    expect(await statuses([1, 2, 'NaN'], ['stddev(v)', 'variance_pop(v)'], ANY)).toEqual([
      'fail',
      'fail',
    ]);
  });

  withNaN('fail a trend or correlation with NaN in it, rather than find no data', async () => {
    expect(await statuses([1, 2, 'NaN'], ['trend(v, i)', 'correlation(v, i)'], ANY)).toEqual([
      'fail',
      'fail',
    ]);
  });

  withNaN('give NaN and infinity no digits', async () => {
    const [digits] = await measured(
      'double precision',
      [1, 'Infinity', 'NaN'],
      ['max_integer_digits(v)'],
    );
    expect([3, 8]).not.toContain(digits);
  });

  withNaN('hold NaN to be outside every range', async () => {
    const { values } = await createWarehouse(engine, columnSql('double precision', [1, 'NaN']));
    const rules = [
      { valid_min: 0 },
      { valid_max: 5 },
      { valid_type: 'number' },
      { invalid_values: ['NaN'] },
    ];
    expect(await values(rules.map((rule) => ({ metric: 'invalid_count(v)', ...rule })))).toEqual([
      1, 1, 1, 1,
    ]);
  });

  it('count 0 and -0 as one value', async () => {
    const metrics = ['distinct_count(v)', 'is_frozen(v)', 'first_digit_count(v, 0)'];
    expect(await measured('double precision', ['0', '-0.0'], metrics)).toEqual([1, 1, 2]);
  });

  it('find no spread in a constant that a double cannot hold', async () => {
    const metrics = ['stddev(v)', 'variance_pop(v)', 'above_mean_count(v)'];
    expect(await measured('double precision', Array(7).fill('0.1'), metrics)).toEqual([0, 0, 0]);
  });

  it('do not overflow in the widest decimals', async () => {
    const list = ['90000000000000000000', '1', '1', '2'];
    expect(await measured('decimal(38, 18)', list, ['above_mean_count(v)', 'median(v)'])).toEqual([
      1, 1.5,
    ]);
  });

  it('are read from text with spaces, signs and exponents', async () => {
    expect(
      await measured('varchar', [' 1 ', '+2', '1e2', '.5', '5.'], ['sum(v)', 'max(v)']),
    ).toEqual([108.5, 100]);
  });

  it('keep 15 decimals of text, beside 19 digits', async () => {
    const list = ['0.123456789012345', '9223372036854775807'];
    expect(await measured('varchar', list, ['min(v)', 'max(v)'])).toEqual([
      0.123456789012345,
      list[1],
    ]);
  });

  it('hold a tiny negative number in text to be below 0', async () => {
    expect(await measured('varchar', ['-1e-20'], ['invalid_count(v)'], { valid_min: 0 })).toEqual([
      1,
    ]);
  });

  it('hold a huge number in text to be above the maximum', async () => {
    expect(
      await measured('varchar', ['1', '1e30'], ['invalid_count(v)'], { valid_max: 5 }),
    ).toEqual([1]);
  });

  it('are not read from text that is no number', async () => {
    const texts = ['', 'abc', '1,5'];
    const { run } = await createWarehouse(engine, columnSql('varchar', texts));
    const results = await run(
      numbered(texts.map((text) => check({ metric: 'sum(v)', valid_values: [text] }))),
    );
    expect(results).toMatchObject(texts.map(() => ({ status: 'error' })));
  });

  it('are read from text in the spelling of its format', async () => {
    const list = ['1.200,50 EUR', '- 0,25 eur', 'n/a'];
    expect(await measured('varchar', list, ['sum(v)'], { valid_format: 'money comma' })).toEqual([
      1200.25,
    ]);
  });

  it('are not taken for an assertion, nor one that fails for no faults', async () => {
    const { run } = await createWarehouse(engine, columnSql('integer', [1]));
    const cases = {
      'select count(*) from t': ['fail'],
      'select count(*) from t where v = 0': ['pass'],
      'select count(*) = 1 from t': ['pass'],
      'select count(*) = 0 from t': ['fail'],
      'select ok from (select v = 0 as ok from t) as q': ['fail', 'error'],
      'select (max(v) = 0) from t': ['fail', 'error'],
      'select case when v = 0 then true else false end from t': ['fail', 'error'],
    };
    const results = await run(
      numbered(Object.keys(cases).map((sql) => ({ query: { sql, counts_faults: true } }))),
    );
    expect(results.map(({ status }) => status)).toEqual(
      Object.values(cases).map((statuses) => expect.toBeOneOf(statuses)),
    );
  });

  it("are the first of a query's own order, or an error", async () => {
    const { values } = await createWarehouse(engine, columnSql('integer', [1, 3, 2]));
    const queries = ['', ' limit 1'].map((limit) => ({
      sql: `select v from t order by v desc${limit}`,
      first_value: true,
    }));
    expect(await values(queries)).toEqual([
      expect.toBeOneOf([3, expect.stringContaining('LIMIT 1')]),
      3,
    ]);
  });

  it('are in order when held as text', async () => {
    const rows = ['8', '9', '10'].map((v, index) => [v, index]);
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { v: 'varchar', i: 'integer' }, rows),
    );
    expect(await values([{ metric: 'is_ordered(v, i)', valid_format: 'integer' }])).toEqual([1]);
  });

  it('are estimated within a few percent when many are distinct', async () => {
    const { values } = await createWarehouse(
      engine,
      'CREATE TABLE t AS SELECT n % 60000 AS v FROM generate_series(1, 90000) AS g (n)',
    );
    const [estimate] = await values([{ metric: 'approx_distinct_count(v)' }]);
    expect(Math.abs(estimate / 60_000 - 1)).toBeLessThan(0.03);
  });
});
