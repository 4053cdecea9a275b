import { describe, expect, it } from 'vitest';
import { ENGINES } from '../support/warehouse.js';
import { byName, load, problemsOf, run, shop, verdicts } from './support.js';

describe('SodaCL beyond the corpus', () => {
  it('reads repeated sections and the spellings of tutorials', async () => {
    const file = `
checks for orders:
  - avg(amount) is between 10 and 30
  - invalid_count(email) = 0:
      valid format:email
  - row_count:
      warn: when < 3 or < 7
      fail: when < 2
        when > 100
checks for customers:
  - row_count > 0
checks for orders:
  - freshness using placed_at < 3h
  - schema:
      when required column missing: [nothing]
  - missing_count(email) = 0:
    filter: id < 3
`;
    expect(byName(await run(file, await shop()))).toEqual({
      'orders: avg(amount) is between 10 and 30': 'pass 20',
      'orders: invalid_count(email) = 0': 'fail 2',
      'orders: row_count warn when < 3 or < 7 fail when < 2 when > 100': 'warning 6',
      'customers: row_count > 0': 'pass 3',
      'orders: freshness using placed_at < 3h': 'pass 10800',
      'orders: schema': 'fail null',
      'orders: missing_count(email) = 0': 'pass 0',
    });
  });

  it("has none of Soda's known bugs", async () => {
    const file = `
checks for orders:
  - invalid_count(status) = 0: {invalid values: ["it's"]}
  - invalid_count(status) = 0: {invalid values: [lost]}
  - duplicate_count(id) = 0: {filter: status = 'paid' OR status = 'lost'}
  - values in (id) must not exist in orders (customer_id)
  - schema: {fail: {when forbidden column present: [place, ID]}}
  - freshness(placed_at) < 30s
  - freshness(placed_at) > 5h
`;
    const expected = [
      'fail 1',
      'fail 2',
      'fail 1',
      'fail 2',
      'pass null',
      'fail 10800',
      'fail 10800',
    ];
    expect(verdicts(await run(file, await shop()))).toEqual(expected);
  });

  it('never rounds a percent to 0 or 100', async () => {
    const sources = await shop(
      'postgres',
      'CREATE TABLE big AS SELECT nullif(n, 1) a, nullif(1, n) b, CASE n WHEN 1 THEN 1 END c FROM generate_series(1, 100000) n',
    );
    const file = 'checks for big:\n  - missing_percent(a) = 0\n  - missing_percent(c) < 100';
    expect(verdicts(await run(file, sources))).toEqual(['fail 0.001', 'pass 99.999']);
  });

  it('takes SQL as written, and the first value of a query', async () => {
    const file = `
checks for orders:
  - row_count = 0: {filter: status = paid}
  - row_count = 0: {filter: amount = null}
  - top = 4: {top query: "SELECT id, status FROM orders ORDER BY id DESC;"}
  - none = 0: {none query: SELECT 1 WHERE false}
  - filed = 3: {filed sql_file: count.sql}
`;
    const results = await run(
      { 'f.yml': file, 'count.sql': '\uFEFFSELECT count(*) FROM customers' },
      await shop(),
    );
    const unknown = expect.stringContaining('error column "paid" does not exist');
    expect(verdicts(results)).toEqual([
      unknown,
      'pass 0',
      'pass 4',
      'error the value is NULL',
      'pass 3',
    ]);
  });

  it.each(ENGINES)('groups, reconciles and lists tables on %s', async (engine) => {
    const file = `
checks for orders:
  - group by:
      query: SELECT customer_id, sum(amount) AS total FROM orders WHERE customer_id < 9 OR id = 4 GROUP BY 1
      fields: [customer_id]
      checks:
        - total: {name: totals, fail: when > 35}
  - group evolution:
      query: SELECT status FROM orders GROUP BY 1
      fail: {when required group missing: [paid]}
      warn: {when forbidden group present: ['lo%']}
reconciliation copy:
  label: the copy
  datasets:
    source: {dataset: orders, datasource: w}
    target: {dataset: raw.orders_copy, datasource: w, filter: id > 1}
  checks:
    - row_count diff = 0
    - sum(amount): {warn: when diff > 10%, fail: when diff > 50%}
    - ids diff < 2: {source query: SELECT max(id) FROM orders, target query: SELECT max(id) FROM raw.orders_copy}
    - rows diff = 0: {key columns: [id]}
    - schema
for each dataset T:
  datasets: [CUST%, raw.%]
  checks:
    - row_count > 3: {name: rows}
`;
    const results = await run(file, await shop(engine));
    expect(verdicts(results)).toEqual(
      [
        'pass 30',
        'pass 30',
        'fail 40',
        'warning null',
        'fail 2',
        'warning 50',
        'pass 1',
        'fail 2',
        'pass null',
      ].concat('fail 3', 'pass 5'),
    );
    expect(results[2].group).toEqual({ customer_id: '9' });
    expect(results.slice(-2).map(({ name }) => name)).toEqual([
      'rows (customers)',
      'rows (raw.orders_copy)',
    ]);
  });

  it('judges changes and anomalies by the partitions that a rule gives it', async () => {
    const file = `
checks for orders:
  - change for row_count < 1
  - change percent for row_count between -10% and +50%
  - change avg last 2 for row_count != 1.5
  - row_count_change < 50%
  - change for sum(amount): {fail: when between -20 and -5}
  - anomaly detection for row_count
`;
    const results = await run(file, await shop(), { imports: [{ partition_column: 'day' }] });
    expect(verdicts(results)).toEqual([
      'fail 3',
      'pass 3',
      'fail 3',
      'fail 3',
      'fail 40',
      'skipped 3',
    ]);
    expect(results.map(({ score }) => score)).toEqual([1, 50, 1.5, 50, -10, null]);
  });
});

describe('variables', () => {
  const file = "checks for orders:\n  - row_count >= ${LEAST}:\n      filter: status = '${STATUS}'";

  it('stay inside the quotes that they stand in', async () => {
    const sources = await shop();
    const counts = async (STATUS) =>
      verdicts(await run(file, sources, { variables: { STATUS, LEAST: '1' } }));
    expect([await counts("it's"), await counts("x' OR '' = '")]).toEqual([['pass 1'], ['fail 0']]);
  });

  it('come from the environment, then the file, then the command line', async () => {
    const text =
      'variables: {A: 1, B: 2}\nchecks for t:\n  - invalid_count(x) = 0: {valid values: [${A}, ${ B }, ${C}]}';
    const { checks, usedVariables } = await load(text, {
      environment: { A: '7' },
      variables: { A: '8', B: '8', C: '8' },
    });
    expect([checks[0].query.rules.valid_values, usedVariables]).toEqual([['7', '2', '8'], ['C']]);
  });

  it('are left to each run if a rule declares them, as ds and NOW are', async () => {
    const text = `${file}\n  - row_count = 3: {filter: "day = DATE '\${ds}' AND placed_at IS NULL OR day = '\${ds}' AND day < TIMESTAMP '\${NOW}'"}`;
    const options = {
      imports: [{ parameters: { LEAST: 3, STATUS: { type: 'string' } } }],
      given: { STATUS: 'lost' },
    };
    expect(verdicts(await run(text, await shop(), options))).toEqual(['fail 2', 'pass 3']);
  });

  it('are shared, like configurations, only from a file without checks', async () => {
    const configured = (column) => `configurations for t:\n  invalid values for ${column}: [0]\n`;
    const files = {
      'a.yml': `variables: {N: 5}\n${configured('a')}`,
      'b.yml': `${configured('b')}checks for t: [row_count > 0]`,
      'c.yml': 'checks for t:\n  - sum(a) = ${N}\n  - sum(b) = 1',
    };
    const rules = async (options) =>
      (await load(files, options)).checks.slice(1).map(({ query }) => query.rules);
    expect(await rules({})).toEqual([{ invalid_values: ['0'] }, {}]);
    expect(await rules({ isOneScan: true })).toEqual([
      { invalid_values: ['0'] },
      { invalid_values: ['0'] },
    ]);
  });
});

describe('a mistake', () => {
  it.each([
    ['- row_cont > 0', '2:5: error: unknown metric "row_cont"; did you mean "row_count"?'],
    ['- row_count', '2:5: error: this check needs a threshold, or warn or fail'],
    ['- row_count > many', '2:5: error: "many" is not a number'],
    ['- row_count between 9 and 1', '2:5: error: the lower bound 9 is above the upper bound 1'],
    ['- freshness(a) < 5', '2:5: error: "5" is not a duration such as 1d12h'],
    ['- percentile(a, 95) < 5', '2:5: error: write percentile(column, 0.95), from 0 to 1'],
    ['- row_count > ${N}', '2:5: error: the variable "N" has no value'],
    [
      '- row_count > ${N + 1}',
      "2:5: error: ${N + 1} is not supported; only a variable's name may stand there",
    ],
    ['- distribution_difference(a) < 1', '2:5: error: distribution_difference is not supported'],
    ['- row_count same as u [old]', '2:5: error: this file has no section "filter u [old]"'],
    ['- row_count same as u in x', '2:5: error: unknown source "x"; expected w'],
    [
      '- min(a) > 0:\n      valid valuez: [1]',
      '3:7: error: unknown key "valid valuez"; did you mean "valid values"?',
    ],
    [
      '- min(a) > 0:\n      valid min: low',
      '3:18: error: valid_min: "low" is neither a number nor an ISO date, a time of day or a duration',
    ],
    [
      '- min(a) > 0:\n      filter: a; DROP TABLE t',
      '3:15: error: filters: only one statement is allowed',
    ],
    [
      '- n > 0:\n      n sql_file: /etc/hosts',
      "3:19: error: n sql_file: the file's name must end in .sql",
    ],
    [
      '- missing_count(a) = 0:\n      valid min: 1',
      '3:7: warning: valid min has no effect on missing_count, as in Soda',
    ],
    [
      '- row_count > 1\nprofile columns:\n  columns: [a]',
      '3:1: error: "profile columns" is not supported',
    ],
    [
      '- row_count > 1\ncheck for u: []',
      '3:1: error: unknown section "check for u"; did you mean "checks for"?',
    ],
  ])('is reported at its place: %s', async (check, problem) => {
    expect(await problemsOf(`checks for t:\n  ${check}`)).toEqual([`f.yml:${problem}`]);
  });

  it('leaves the other checks readable', async () => {
    const { checks, problems } = await load(
      'checks for t:\n  - nonsense here\n  - row_count > 0\n  - 5',
    );
    expect([checks.map(({ name }) => name), problems.length]).toEqual([['t: row_count > 0'], 2]);
  });
});
