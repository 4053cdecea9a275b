import { describe, expect, it } from 'vitest';
import { lacks } from '../../support/engines/installed.js';
import { createNative } from '../../support/engines/native.js';
import { runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';

const DOCUMENTS = [
  `'{"city": "Paris", "geo": {"lat": 48.5}, "it''s": "x"}'`,
  `'{"city": "Paris", "geo": {"lat": 0.0}}'`,
  `'{"city": null, "geo": {"lat": 10}}'`,
  `'{}'`,
];

const structs = (row) => [
  row("'Paris'", 48.5),
  row("'Paris'", 0),
  row('NULL', 10),
  row('NULL', 'NULL'),
];

/** Each holds the same four addresses in the column `address`. */
const TABLES = [
  {
    engine: 'postgres',
    type: 'place',
    values: structs((city, lat) => `ROW(${city}, ROW(${lat}))`),
  },
  ...['jsonb', 'json', 'text'].map((type) => ({ engine: 'postgres', type, values: DOCUMENTS })),
  {
    engine: 'duckdb',
    type: 'STRUCT(city VARCHAR, geo STRUCT(lat DOUBLE))',
    values: structs((city, lat) => `{city: ${city}, geo: {lat: ${lat}}}`),
  },
  ...['JSON', 'VARCHAR'].map((type) => ({ engine: 'duckdb', type, values: DOCUMENTS })),
  { engine: 'mysql', type: 'json', values: DOCUMENTS },
  {
    engine: 'clickhouse',
    type: 'Tuple(city Nullable(String), geo Tuple(lat Nullable(Float64)))',
    values: structs((city, lat) => `(${city}, tuple(${lat}))`),
  },
  ...['JSON', 'String'].map((type) => ({ engine: 'clickhouse', type, values: DOCUMENTS })),
];

async function addresses({ engine, type, values }) {
  const setup = [
    'CREATE EXTENSION hstore',
    'CREATE TYPE geo AS (lat numeric)',
    'CREATE TYPE place AS (city text, geo geo)',
  ];
  const settings = await createNative(engine, [
    ...(engine === 'postgres' ? setup : []),
    `CREATE TABLE t (id integer, address ${type})${engine === 'clickhouse' ? ' ENGINE = Memory' : ''}`,
    `INSERT INTO t VALUES ${values.map((value, index) => `(${index + 1}, ${value})`)}`,
  ]);
  return runnerFor(settings);
}

for (const table of TABLES) {
  describe.skipIf(lacks(table.engine))(`a field of ${table.type} on ${table.engine}`, () => {
    it('is measured, grouped by, looked up and compared as a column is', async () => {
      const { values } = await addresses(table);
      const cells = [
        [{ metric: 'missing_count(address.city)' }, 2],
        [{ metric: 'invalid_count(address.city)', valid_values: ['paris'] }, 2],
        [{ metric: 'surplus_row_count(address.city)' }, 1],
        [{ metric: 'sum(address.geo.lat)' }, 58.5],
        [{ metric: 'invalid_count(address.geo.lat)', valid_max: 40 }, 1],
        [{ metric: 'invalid_count(address.geo.lat)', invalid_values: [0] }, 1],
        [
          {
            metric: 'orphan_count(address.geo.lat)',
            references: { table: 't', filters: 'id = 1' },
          },
          2,
        ],
        [
          {
            type: 'row_diff',
            key: 'id',
            columns: 'address.city',
            against: { data_source_id: 'w.t', filters: 'id > 1' },
          },
          1,
        ],
        [{ metric: 'max(id)', group_by: 'address.city' }, 2, 4],
      ];
      expect(await values(cells.map(([query]) => query))).toEqual(
        cells.flatMap(([, ...expected]) => expected),
      );
    });

    it('stays hidden behind a mask, as does the column that holds it', async () => {
      const { run } = await addresses(table);
      const queries = [
        'missing_count(address.city)',
        'most_frequent(address.city)',
        'most_frequent(address.geo.lat)',
      ];
      const checks = numbered(
        queries.map((metric) => check({ metric }, { condition: { max: 0 } })),
      );
      for (const mask of ['address.city', 't.address.city']) {
        const [missing, hidden, shown] = await run(checks, { settings: { mask: [mask] } });
        expect(missing.samples.map(({ address }) => address)).toEqual(['[masked]', '[masked]']);
        expect([hidden.message, shown.status]).toEqual([
          expect.stringContaining('is masked'),
          'fail',
        ]);
      }
      const [, hidden] = await run(checks, { settings: { mask: ['address'] } });
      expect(hidden.message).toContain('is masked');
    });
  });
}

for (const table of TABLES.filter(({ type }) => /json/i.test(type))) {
  it.skipIf(lacks(table.engine))(
    `an empty document in ${table.type} can be listed on ${table.engine}`,
    async () => {
      const { values } = await addresses({ ...table, values: ["'{ }'", `'{"a":{"b":1}}'`] });
      const missing = (missing_values) => ({ metric: 'missing_count(address)', missing_values });
      expect(await values([missing(['{}', 'null', '1 or 2']), missing(['[]'])])).toEqual([1, 0]);
    },
  );
}

for (const table of TABLES.filter(({ values }) => values === DOCUMENTS)) {
  it.skipIf(lacks(table.engine))(
    `a field of ${table.type} keeps its JSON type on ${table.engine}`,
    async () => {
      const documents = [
        `'{"n": 1.0, "version": "1.10", "tags": ["a","b"]}'`,
        `'{"n": 1, "version": "1.1", "tags": [ "a", "b" ]}'`,
      ];
      const { values } = await addresses({ ...table, values: documents });
      const from = (id) => `SELECT 1 AS id, address FROM t WHERE t.id = ${id}`;
      const diff = (columns) => ({
        type: 'row_diff',
        from: from(1),
        key: 'id',
        columns,
        against: { data_source_id: 'w.t', from: from(2) },
      });
      const metrics = [
        'distinct_count(address.n)',
        'distinct_count(address.version)',
        'max_length(address.tags)',
      ];
      const queries = [
        ...metrics.map((metric) => ({ metric })),
        diff(['address.n', 'address.tags']),
        diff('address.version'),
      ];
      expect(await values(queries)).toEqual([1, 2, 2, 0, 1]);
    },
  );
}

const MAPS = [
  { engine: 'postgres', type: 'hstore', values: ["'city=>Paris'", "'zip=>75'"] },
  {
    engine: 'duckdb',
    type: 'MAP(VARCHAR, VARCHAR)',
    values: ["MAP {'city': 'Paris'}", "MAP {'zip': '75'}"],
  },
  {
    engine: 'clickhouse',
    type: 'Map(String, String)',
    values: ["{'city': 'Paris'}", "{'zip': '75'}"],
  },
];

for (const table of MAPS) {
  it.skipIf(lacks(table.engine))(
    `a key that a map lacks is missing on ${table.engine}`,
    async () => {
      const { values } = await addresses(table);
      expect(
        await values([{ metric: 'missing_count(address.city)' }, { metric: 'sum(address.zip)' }]),
      ).toEqual([1, 75]);
    },
  );
}

for (const [engine, type] of Object.entries({
  postgres: 'text',
  duckdb: 'VARCHAR',
  mysql: 'text',
  clickhouse: 'String',
})) {
  it.skipIf(lacks(engine))(`text that is not JSON has no fields on ${engine}`, async () => {
    const { run } = await addresses({ engine, type, values: [DOCUMENTS[0], "'Paris'"] });
    const query = { metric: 'invalid_count(address.city)', valid_values: ['Paris'] };
    const filtered = { ...query, filters: 'id <> 2' };
    const results = await run(
      numbered(
        [query, filtered, { ...filtered, group_by: 'address.city' }].map((one) => check(one)),
      ),
    );
    expect(results).toMatchObject([
      { reason: 'client_error' },
      { value: 0 },
      { value: 0, group: { 'address.city': 'Paris' } },
    ]);
  });
}

it('names the field that is not there, and prefers a column whose own name has a dot', async () => {
  const sql = `CREATE TABLE t AS SELECT {city: 'Paris'} AS address, 7 AS "address.zip", [1] AS tags, 1 AS id`;
  const { values } = runnerFor(await createNative('duckdb', [sql]));
  const metrics = [
    'max(address.zip)',
    'missing_count(address.citty)',
    'missing_count(tags.a)',
    'missing_count(id.a)',
  ];
  expect(await values(metrics.map((metric) => ({ metric })))).toEqual([
    7,
    'column "address" has no field "citty"; did you mean "city"?',
    expect.stringContaining('unnest it in from'),
    'column "id" is of type INTEGER, which has no field "a"',
  ]);
});

it('keeps a document with a masked field out of names_from', async () => {
  const { run } = await addresses({ engine: 'postgres', type: 'jsonb', values: DOCUMENTS });
  const query = {
    type: 'schema',
    data_source_id: 'w',
    names_from: 'SELECT address FROM t',
    forbidden: ['*'],
  };
  const [result] = await run({ names: { query } }, { settings: { mask: ['address.city'] } });
  expect(result.message).toContain('column "address" is masked');
});
