import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createWarehouse } from '../../support/warehouse.js';
import { createLake, rowsWhere } from './lake.js';

describe('files whose types differ', () => {
  it('give the right values', async () => {
    const { values } = await createLake({
      'a.parquet': `SELECT 5::DECIMAL(38,0) AS amount, 9007199254740992 + range AS id, 0.1::FLOAT AS rate,
                      '2025-03-01'::TIMESTAMP_NS AS ends FROM range(2)`,
      'b.parquet': `SELECT -0.25::DECIMAL(38,18) AS amount, 7::DOUBLE AS id, 0.05::DOUBLE AS rate,
                      TIMESTAMP '9999-12-31' AS ends`,
    });
    const queries = [
      { metric: 'invalid_count(amount)', valid_min: 0 },
      { metric: 'sum(amount)' },
      { metric: 'surplus_row_count(id)' },
      { metric: 'invalid_count(rate)', valid_max: 0.1 },
      { metric: 'missing_count(ends)' },
    ];
    expect(await values(queries)).toEqual(['1', '9.75', '0', '0', '0']);
  });

  it('stop only the checks that read a column which no type holds', async () => {
    const { values } = await createLake({
      'ds=2025-03-01/a.parquet': 'SELECT 20250301 AS due, 1 AS n',
      'ds=2025-03-02/a.parquet': "SELECT DATE '2025-03-02' AS due, 2 AS n",
    });
    const queries = [
      { metric: 'row_count' },
      { metric: 'sum(n)' },
      rowsWhere('n > 1'),
      { metric: 'missing_count(due)' },
    ];
    const clash =
      /^the column "due" is INTEGER in ds=2025-03-01\/a.parquet but DATE in ds=2025-03-02\/a.parquet/;
    for (const samples of [true, false]) {
      expect(await values(queries, { settings: { samples } })).toEqual([
        '2',
        '3',
        '1',
        expect.stringMatching(clash),
      ]);
    }
    const latest = { metric: 'missing_count(due)', partition_column: 'ds' };
    expect(await values([latest], { ds: '2025-03-02' })).toEqual(['0']);
  });

  it('may have types that DuckDB lacks', async () => {
    const { values } = await createLake({
      'a.parquet': 'rare-types.parquet',
      'b.parquet': `SELECT 0.001 AS short, 0.1::DOUBLE AS half, DATE '2025-03-01' AS untyped,
                      '2025-03-01 00:00:00.000000001'::TIMESTAMP_NS AS millis`,
    });
    const queries = [
      { metric: 'sum(short)' },
      rowsWhere('s.w = 0.1 AND s.d = 0.5'),
      { metric: 'min(half)' },
      rowsWhere("untyped > DATE '2025-01-01'"),
      rowsWhere("millis = '2023-11-14 22:13:20.001'"),
      { metric: 'distinct_count(long)' },
    ];
    const rounded = expect.stringContaining(
      '"long" is DECIMAL(76,2) in a.parquet, which can only be read rounded',
    );
    expect(await values(queries)).toEqual(['-0.149', '1', '0.1', '1', '1', rounded]);
  });

  it.each([
    {
      'a.parquet': "SELECT TIMESTAMP '2025-03-01 19:00' AS t1",
      'b.parquet': "SELECT TIMESTAMPTZ '2025-03-01 10:00:00Z' AS t1",
    },
    { 'a.csv': 't1\n2025-03-01 19:00\n', 'b.csv': 't1\n2025-03-01T10:00:00Z\n' },
    { 'a.csv': 't1\n01.03.2025 19:00\n', 'b.csv': 't1\n2025-03-01T10:00:00Z\n' },
  ])('read times without a zone in timestamps_in: %j', async (files) => {
    const { values } = await createLake(files);
    const settings = { timezone: 'America/New_York', timestamps_in: 'Asia/Tokyo' };
    expect(
      await values([rowsWhere("t1 = TIMESTAMPTZ '2025-03-01 10:00:00Z'")], { settings }),
    ).toEqual(['2']);
  });
});

describe('a NaN that statistics leave out', () => {
  const tables = {
    'a Parquet file': () => createLake({ 'a.parquet': 'nan.parquet' }),
    'files of two types': () =>
      createLake({ 'a.parquet': 'nan.parquet', 'b.parquet': 'SELECT 1 AS level' }),
    'a database file': () =>
      createWarehouse(
        'duckdb',
        `CREATE TABLE t AS FROM '${join(import.meta.dirname, '../../fixtures/parquet/nan.parquet')}'`,
      ),
  };

  it.each(Object.keys(tables))('is seen in %s by each check alone', async (kind) => {
    const { run } = await tables[kind]();
    const alone = async (query) =>
      (await run({ c: { query: { data_source_id: 'w.t', ...query }, condition: { max: 0 } } }))[0];
    for (const metric of ['max(level)', 'median(level)', 'sql("max(level)")']) {
      expect((await alone({ metric })).message).toContain('NaN');
    }
    expect((await alone(rowsWhere('level > 5'))).value).toBe(1);
    const sql = 'SELECT * FROM t WHERE level NOT BETWEEN 0 AND 5';
    expect((await alone({ type: 'failed_rows', data_source_id: 'w', sql })).value).toBe(1);
  });

  it('is found whatever its bits are, as is a negative zero', async () => {
    const { values } = await createLake({
      'a.parquet': "SELECT '-NaN'::DOUBLE AS x, '-0.0'::FLOAT AS z FROM range(5000)",
    });
    for (const filter of ["x = 'NaN'::DOUBLE", 'z = 0']) {
      const sql = `SELECT * FROM t WHERE ${filter}`;
      expect(await values([{ type: 'failed_rows', data_source_id: 'w', sql }])).toEqual(['5000']);
    }
  });
});

describe('values in folder names', () => {
  const ROW = 'id\n1\n';

  it('are typed by what all of them are', async () => {
    const { values } = await createLake({
      'n=9/hour=07/zip=01234/rate=1.500/ok=true/on=2025-03-01/at=2025-03-01 10%3A00%3A00/mix=1/a.csv':
        'id;x\n1;2,5\n',
      'n=10/hour=23/zip=98765/rate=10/ok=False/on=__HIVE_DEFAULT_PARTITION__/at=2025-03-01T09%3A30%3A00/mix=x/a.csv':
        'id;x\n1;2,5\n',
    });
    const types = {
      n: 'bigint',
      hour: 'bigint',
      zip: 'text',
      rate: 'decimal',
      ok: 'boolean',
      on: 'date',
      at: 'timestamp',
      mix: 'text',
    };
    const queries = [
      { type: 'schema', types },
      { metric: 'sum(hour)' },
      { metric: 'sum(rate)' },
      { metric: 'missing_count(on)' },
    ];
    expect(await values([...queries, rowsWhere("zip = '01234'")])).toEqual([
      '0',
      '30',
      '11.5',
      '1',
      '1',
    ]);
  });

  it('may be used as numbers, and as the text that the folder has', async () => {
    const { values } = await createLake({
      'year=2025/month=01/a.csv': ROW,
      'year=2025/month=09/a.csv': ROW,
      'year=2025/month=10/a.csv': ROW,
    });
    const counts = {
      'month > 1': 2,
      'month BETWEEN 1 AND 9': 2,
      'month + 1 = 10': 1,
      'month = 1': 1,
      "month = '01'": 1,
      "month IN ('01', '10')": 2,
      "month >= '09'": 2,
      "month LIKE '0%'": 2,
      "month NOT LIKE '0%'": 1,
      "year || '-' || month = '2025-01'": 1,
      "concat(year, month) = '202509'": 1,
      "CAST(year AS VARCHAR) || CAST(month AS VARCHAR) = '202509'": 1,
      "substr(month, 1, 1) = '0'": 2,
      "month = strftime(DATE '2025-09-01', '%m')": 1,
      "month >= strftime(DATE '2025-09-01', '%m')": 2,
      'month IN (1, 9)': 2,
      'month NOT BETWEEN 1 AND 9': 1,
      '9 < t.month': 1,
      'year * 100 + month = 202509': 1,
      "month >= month(DATE '2025-10-01' - INTERVAL 1 month + INTERVAL 1 day)": 2,
      "make_date(year, month, 1) = DATE '2025-09-01'": 1,
      'coalesce(month, 0) > 1': 2,
      'month = (SELECT max(month) FROM t)': 1,
      'month = (SELECT max(month) - 1 FROM t)': 1,
      "month > 0 AND format('{}-{}', year, month) = '2025-01'": 1,
      "month[1] = '0'": 2,
      "md5(month) = md5('01')": 1,
      "coalesce(month, 'none') = '01'": 1,
    };
    expect(await values(Object.keys(counts).map(rowsWhere))).toEqual(
      Object.values(counts).map(String),
    );
    const queries = [
      { metric: 'invalid_count(month)', valid_values: ['01', '09'] },
      { metric: 'invalid_count(month)', valid_values: [1, 9] },
      {
        type: 'failed_rows',
        data_source_id: 'w',
        sql: "SELECT * FROM t WHERE t.year || t.month = '202501'",
      },
    ];
    expect(await values(queries)).toEqual(['1', '1', '1']);
  });

  it('keep their zeros through aliases, aggregates and unions, and are numbers in measures', async () => {
    const { values } = await createLake({ 'month=01/a.csv': ROW, 'month=10/a.csv': ROW });
    const answers = {
      "SELECT count(*) FROM (SELECT month AS m FROM t) WHERE '2025-' || m = '2025-01' AND m < 9": 1,
      "SELECT ('2025-' || min(month) = '2025-01')::INT + sum(month) FROM t": 12,
      "SELECT length(string_agg(month, ',')) FROM t": 5,
      "SELECT count(*) FROM (SELECT month FROM t UNION SELECT '01')": 2,
      'SELECT min(month) FROM t': 1,
      'SELECT sum(o.month + t.month) FROM t, (SELECT 0.25 AS month) AS o': 11.5,
    };
    const queries = Object.keys(answers).map((sql) => ({ type: 'sql', data_source_id: 'w', sql }));
    expect(await values(queries)).toEqual(Object.values(answers).map(String));
    const measures = ['min(month)', 'max(month)', 'sum(month)', 'median(month)'].map((metric) => ({
      metric,
    }));
    expect(await values([...measures, { metric: 'invalid_count(month)', valid_min: 2 }])).toEqual([
      '1',
      '10',
      '11',
      '5.5',
      '1',
    ]);
    const types = ['integer', 'bigint', 'text', 'date'].map((month) => ({
      type: 'schema',
      types: { month },
    }));
    const exact = { type: 'schema', types: { month: 'VARCHAR' }, exact: true };
    expect(await values([...types, exact])).toEqual(['0', '0', '0', '1', '0']);
  });

  it('keep their zeros in groups and in rules on text, and equal plain numbers', async () => {
    const { run, values } = await createLake({ 'month=01/a.csv': ROW, 'month=10/a.csv': ROW });
    const groups = await run({
      c: { query: { data_source_id: 'w.t', metric: 'row_count', group_by: ['month'] } },
    });
    expect(groups.map(({ group }) => group.month)).toEqual(['01', '10']);
    const plain = { data_source_id: 'w', from: 'SELECT unnest([1, 10]) AS month' };
    const queries = [
      { metric: 'invalid_count(month)', valid_regex: '^[01][0-9]$', valid_length: 2 },
      { type: 'row_diff', key: ['month'], columns: ['month'], against: plain },
    ];
    expect(await values(queries)).toEqual(['0', '0']);
  });

  it.each(["['01', '10']", '[1, 10]'])('equal the values %s of another table', async (list) => {
    const { values, run, folder } = await createLake({
      'h/month=01/a.csv': ROW,
      'h/month=10/a.csv': ROW,
      'flat.parquet': `SELECT 1 AS id, unnest(${list}) AS month`,
    });
    const settings = { tables: { t: `${folder}/h`, flat: `${folder}/flat.parquet` } };
    const queries = [
      { type: 'row_diff', key: ['month'], against: { data_source_id: 'w.flat' } },
      {
        type: 'row_diff',
        data_source_id: 'w.flat',
        key: ['month'],
        against: { data_source_id: 'w.t' },
      },
      { metric: 'orphan_count(month)', references: 'flat' },
      { metric: 'orphan_count(month)', data_source_id: 'w.flat', references: 't' },
      rowsWhere('month NOT IN (SELECT month FROM flat)'),
    ];
    expect(await values(queries, { settings })).toEqual(['0', '0', '0', '0', '0']);
    const counts = { data_source_id: 'w.t', metric: 'row_count', group_by: ['month'] };
    const query = { type: 'reconciliation', ...counts, against: { data_source_id: 'w.flat' } };
    expect((await run({ c: { query } }, { settings })).map(({ value }) => value)).toEqual([0, 0]);
  });

  it('give way to the file, and join its type in files that lack the column', async () => {
    const { values } = await createLake({
      'n=1/month=01/a.parquet': "SELECT 2.5::DOUBLE AS n, '01' AS month",
      'n=9007199254740993/month=02/a.parquet': 'SELECT 1 AS other',
    });
    expect(await values([{ metric: 'sum(n)' }, rowsWhere("month LIKE '0_'")])).toEqual([
      '9007199254740995.5',
      '2',
    ]);
  });
});

describe('a broken file', () => {
  it.each(['customer', 'crm.customer'])(
    'stops only the checks that read its table %s',
    async (name) => {
      const { values, folder } = await createLake({
        'a.csv': 'id,customer\n1,\n',
        'b.jsonl': '{"id":1}\n{"x":oops}\n',
      });
      const settings = { tables: { t: `${folder}/a.csv`, [name]: `${folder}/b.jsonl` } };
      const queries = [
        { metric: 'missing_count(customer)' },
        { metric: 'row_count', data_source_id: `w.${name}` },
        rowsWhere(`id IN (SELECT id FROM ${name.toUpperCase()})`),
      ];
      const broken = expect.stringContaining('b.jsonl');
      expect(await values(queries, { settings })).toEqual(['1', broken, broken]);
    },
  );
});

describe('a column without values', () => {
  const FILTERS = [
    'id > 0',
    'current_date - due > 3',
    "id LIKE 'a%'",
    "due >= DATE '2025-03-01' AND id * 2 BETWEEN 1 AND 5",
    "year(due) = 2025 AND lower(id) = 'a'",
  ];

  it.each([
    [{ 'a.csv': 'k,id,due\n' }],
    [{ 'a.csv': 'k,id,due\n', 'b.csv': 'due,id\n' }],
    [{ 'a.csv': 'k,id,due\n1,,\n' }],
    [{ 'a.jsonl': '{"k":1,"id":null,"due":null}\n' }],
  ])('goes with any type in %j', async (files) => {
    const { values } = await createLake(files);
    const queries = [
      ...FILTERS.map(rowsWhere),
      { metric: 'invalid_count(id)', valid_regex: '^a', filters: ['id > 0'] },
      { metric: 'surplus_row_count(id)', filters: ['id > 0'] },
      { metric: 'missing_count(due)', filters: ['id > 0'] },
      { metric: 'invalid_count(due)', valid_values: ['2025-03-01'], filters: ['year(due) > 0'] },
      { metric: 'distinct_count(due)', filters: ['year(due) > 0'] },
      { metric: 'sql("coalesce(sum(id * 2), 0)")' },
      { type: 'failed_rows', fail_condition: 'id < 0' },
      { ...rowsWhere('id > 0'), partition_column: 'due' },
    ];
    expect(await values(queries, { ds: '2025-03-01' })).toEqual(queries.map(() => '0'));
  });
});

describe('a query that takes a column for another type', () => {
  it.each([
    [
      'a.jsonl',
      '{"name":"Ann","v":"12"}\n',
      'v > 0',
      /a\.jsonl, line 1: "12" in the column "v" is a number in quotes.*column_types: \{v: number\}[^(]*$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,5\nBob,$1250.50\n',
      'v > 0',
      /a\.csv, line 3: "\$1250\.50" in the column "v".*column_types: \{v: number\}[^(]*$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,$1250.50\n',
      'v = 0',
      /line 2: "\$1250\.50" in the column "v".*column_types[^(]*$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,5\nBob,n/a\n',
      'v * 2 > 0',
      /line 3: "n\/a" in the column "v".*null_values\)$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,2025-03-01\nBob,soon\n',
      "v > DATE '2025-01-01'",
      /line 3: "soon" in the column "v".*null_values\)$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,45322\n',
      "v > DATE '2024-01-01'",
      /"v" holds numbers such as 45322.*date_format: \{v: excel\}\)$/,
    ],
    [
      'a.csv',
      'name,v\nAnn,45322\n',
      "v > '2024-01-01'",
      /"v" holds numbers such as 45322.*date_format: \{v: excel\}\)$/,
    ],
  ])('is told the value and the cure: %s with %j', async (name, content, filter, advice) => {
    const { values } = await createLake({ [name]: content });
    const query = { metric: 'row_count', filters: [filter, "name <> 'x'"] };
    const [message] = await values([query]);
    expect(message).toMatch(advice);
    expect(message).not.toContain('Ann');

    const [hidden] = await values([query], { settings: { samples: false } });
    expect(hidden).toMatch(/the column "v".*(column_types|null_values|date_format)/);
    expect(hidden).not.toMatch(/"12"|1250|n\/a|soon|45322/);
  });
});

describe("a spreadsheet's counts of days", () => {
  it.each(['45322', '45322.75'])(
    'are named with their cure where dates are needed: %s',
    async (serial) => {
      const { values } = await createLake({ 'a.csv': `k,due\nx,${serial}\n` });
      const queries = [
        { metric: 'freshness(due)' },
        { metric: 'row_count', partition_column: 'due' },
      ];
      const cure = /"due" holds numbers such as 45322.*date_format: \{due: excel\}/;
      expect(await values(queries, { ds: '2024-01-31' })).toEqual(
        queries.map(() => expect.stringMatching(cure)),
      );
      expect(
        String(await values(queries, { ds: '2024-01-31', settings: { samples: false } })),
      ).not.toContain('45322');
    },
  );
});
