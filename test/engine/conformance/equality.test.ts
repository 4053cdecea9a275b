import { describe, expect, it } from 'vitest';
import { lacks } from '../../support/engines/installed.js';
import { createNative, projectOn, REAL_ENGINES } from '../../support/engines/native.js';
import { numbered } from '../tables.js';

// Each case is one value and one that differs from it, as each engine holds them: a type, and SQL
// for the two. `text` is how a text column may hold them, in any engine.

const q = (...texts) => texts.map((text) => `'${text.replaceAll("'", "''")}'`);
const UUID = '0fffffff-ffff-4fff-bfff-ffffffffffff';
const OTHER_UUID = '0fffffff-ffff-4fff-bfff-fffffffffffe';

const CASES = {
  bytes: {
    postgres: ['bytea', ...q('aé', 'ae')],
    duckdb: ['BLOB', "encode('aé')", "encode('ae')"],
    mysql: ['varbinary(9)', ...q('aé', 'ae')],
    text: ['aé', 'ae'],
  },
  time: {
    postgres: ['time(3)', ...q('08:30', '08:30:00.5')],
    duckdb: ['TIME_NS', ...q('08:30:00', '08:30:00.5')],
    mysql: ['time(3)', ...q('08:30:00.000', '08:30:00.5')],
    clickhouse: ['Time64(6)', ...q('08:30:00', '08:30:00.5')],
    text: ['08:30', '08:30:00.50'],
  },
  interval: {
    postgres: ['interval', ...q('1 day 2 hours', '26 hours 1 second')],
    duckdb: ['INTERVAL', ...q('26 hours', '1 day 02:00:01')],
    mysql: ['time', ...q('26:00:00', '26:00:01')],
  },
  months: {
    postgres: ['interval', ...q('1 year 2 mons', '1 year')],
    duckdb: ['INTERVAL', ...q('14 months', '12 months')],
  },
  money: {
    postgres: ['money', '1212.50', '1212.51'],
    duckdb: ['DECIMAL(9, 4)', '1212.5', '1212.51'],
    mysql: ['double', '1212.5', '1212.51'],
    clickhouse: ['Decimal(9, 3)', '1212.5', '1212.51'],
    text: ['1212.500', '1212.51'],
  },
  exported_money: { postgres: ['money', '1212.50', '-3'], text: ['$1,212.50', '-$3.00'] },
  flag: {
    postgres: ['boolean', 'true', 'false'],
    duckdb: ['BOOLEAN', 'true', 'false'],
    mysql: ['tinyint(1)', '1', '0'],
    clickhouse: ['Bool', 'true', 'false'],
    text: ['TRUE', 'f'],
  },
  ipv4: {
    postgres: ['inet', ...q('10.0.0.1', '10.0.0.2')],
    mysql: ['inet4', ...q('10.0.0.1', '10.0.0.2')],
    clickhouse: ['IPv6', ...q('::ffff:10.0.0.1', '::ffff:10.0.0.2')],
    text: ['10.0.0.1', '10.0.0.2/32'],
  },
  ipv6: {
    postgres: ['inet', ...q('2001:db8:0:1:1:1:1:1', '2001:db8::1')],
    mysql: ['inet6', ...q('2001:db8:0:1:1:1:1:1', '2001:db8::1')],
    clickhouse: ['IPv6', ...q('2001:db8:0:1:1:1:1:1', '2001:db8::1')],
    text: ['2001:DB8:0:1:1:1:1:1', '2001:db8::1'],
  },
  uuid: {
    postgres: ['uuid', ...q(UUID, OTHER_UUID)],
    duckdb: ['UUID', ...q(UUID, OTHER_UUID)],
    mysql: [
      'binary(16)',
      ...[UUID, OTHER_UUID].map((uuid) => `UNHEX('${uuid.replaceAll('-', '')}')`),
    ],
    clickhouse: ['UUID', ...q(UUID, OTHER_UUID)],
  },
  spelled_uuid: {
    postgres: ['uuid', ...q(UUID, OTHER_UUID)],
    mysql: ['uuid', ...q(UUID, OTHER_UUID)],
    clickhouse: ['UUID', ...q(UUID, OTHER_UUID)],
    text: [UUID.toUpperCase(), OTHER_UUID],
  },
  instant: {
    postgres: ['timestamptz', ...q('2025-03-01 13:00+01', '2025-03-01 12:00:00.25')],
    duckdb: ['TIMESTAMP_NS', ...q('2025-03-01 12:00:00', '2025-03-01 12:00:00.25')],
    mysql: ['datetime(3)', ...q('2025-03-01 12:00:00', '2025-03-01 12:00:00.25')],
    clickhouse: [
      "DateTime64(9, 'Europe/Paris')",
      ...q('2025-03-01 13:00:00', '2025-03-01 13:00:00.25'),
    ],
    text: ['2025-03-01T14:00:00+02:00', '2025-03-01T12:00:00.250'],
  },
  nanoseconds: {
    duckdb: ['TIMESTAMP_NS', ...q('2025-03-01 12:00:00.000000001', '2025-03-01 12:00:00')],
    clickhouse: ['DateTime64(9)', ...q('2025-03-01 12:00:00.000000001', '2025-03-01 12:00:00')],
  },
  date: {
    postgres: ['date', ...q('2025-03-01', '2025-03-02')],
    mysql: ['datetime', ...q('2025-03-01', '2025-03-02')],
    text: ['2025-03-01', '2025-03-02 00:00'],
  },
  list: {
    postgres: ['numeric[]', ...q('{1.50,NULL}', '{NULL,1.5}')],
    duckdb: ['DOUBLE[]', '[1.5, NULL]', '[NULL, 1.5]'],
    clickhouse: ['Array(Nullable(Decimal(5, 3)))', '[1.5, NULL]', '[NULL, 1.5]'],
  },
  struct: {
    postgres: ['place', ...q('(Paris,"2025-03-01 12:00")', '(Paris,)')],
    duckdb: [
      'STRUCT(seen TIMESTAMP, City VARCHAR)',
      "{seen: '2025-03-01 12:00:00', City: 'Paris'}",
      "{seen: NULL, City: 'Paris'}",
    ],
    clickhouse: [
      'Tuple(city String, seen Nullable(DateTime))',
      "('Paris', '2025-03-01 12:00:00')",
      "('Paris', NULL)",
    ],
  },
  map: {
    postgres: ['hstore', ...q('b=>2,a=>1', 'a=>2,b=>1')],
    duckdb: ['MAP(VARCHAR, INTEGER)', "MAP {'a': 1, 'b': 2}", "MAP {'a': 2, 'b': 1}"],
    clickhouse: ['Map(String, String)', "{'b': '2', 'a': '1'}", "{'a': '2', 'b': '1'}"],
  },
};

/** Only a diff compares these between engines. */
const DOCUMENTS = {
  json: {
    postgres: [
      'jsonb',
      ...q('{"b":[1.50,"é"],"aa":9007199254740993}', '{"b":[1.5,"é"],"aa":9007199254740992}'),
    ],
    duckdb: [
      'STRUCT(aa BIGINT, b JSON)',
      `{aa: 9007199254740993, b: '[1.5, "é"]'}`,
      `{aa: 9007199254740992, b: '[1.5, "é"]'}`,
    ],
    mysql: [
      'json',
      ...q('{"aa":9007199254740993, "b":[15e-1,"é"]}', '{"aa":9007199254740992, "b":[1.5,"é"]}'),
    ],
    text: ['{ "aa": 9007199254740993, "b": [1.5, "é"] }', '{"aa":9007199254740992,"b":[1.5,"é"]}'],
  },
  plain_json: {
    postgres: ['json', ...q('{"b": {"c": "x"}, "a": 1}', '{"a": 2}')],
    clickhouse: ['JSON', ...q('{"a":1,"b":{"c":"x"}}', '{"a":2}')],
  },
  exported_list: { postgres: ['int[]', ...q('{1,2}', '{2,1}')], text: ['{1,2}', '[2, 1]'] },
};

const TEXT_TYPES = {
  postgres: 'text',
  duckdb: 'VARCHAR',
  mysql: 'varchar(99)',
  clickhouse: 'String',
};
const holding = (one, engine, isText) =>
  isText ? one.text && [TEXT_TYPES[engine], ...q(...one.text)] : one[engine];

/**
 * A table with a column for each case, and a row for each of `picks`: 1 for the value, and 2 for
 * the other.
 */
function tableOf(engine, name, columns, picks) {
  const definitions = Object.entries(columns).map(([column, [type]]) => `c_${column} ${type}`);
  const rows = picks.map(
    (pick, index) => `(${index + 1}, ${Object.values(columns).map((column) => column[pick])})`,
  );
  return [
    `CREATE TABLE ${name} (id integer, ${definitions})${engine === 'clickhouse' ? ' ENGINE = Memory' : ''}`,
    `INSERT INTO ${name} VALUES ${rows}`,
  ];
}

const SETUP = {
  postgres: ['CREATE EXTENSION hstore', 'CREATE TYPE place AS (city text, seen timestamp)'],
};

const PAIRS = [
  ...REAL_ENGINES.flatMap((here, index) =>
    REAL_ENGINES.slice(index + 1).map((there) => ({ here, there })),
  ),
  ...REAL_ENGINES.map((engine) => ({ here: engine, there: engine, isText: true })),
  { here: 'postgres', there: 'duckdb', isText: true },
];

for (const { here, there, isText } of PAIRS) {
  describe.skipIf([here, there].some(lacks))(
    `${here} against ${isText ? 'text in ' : ''}${there}`,
    () => {
      it('finds equal values equal, and no others', async () => {
        const cases = Object.entries({ ...CASES, ...DOCUMENTS }).filter(
          ([, one]) => one[here] && holding(one, there, isText),
        );
        const columns = (pick) => Object.fromEntries(cases.map(([name, one]) => [name, pick(one)]));
        const own = tableOf(
          here,
          'a',
          columns((one) => one[here]),
          [1, 1, 2],
        );
        const other = tableOf(
          there,
          'b',
          columns((one) => holding(one, there, isText)),
          [1, 2, 2],
        );
        const first = await createNative(here, [
          ...(SETUP[here] ?? []),
          ...own,
          ...(here === there ? other : []),
        ]);
        const second =
          here === there ? first : await createNative(there, [...(SETUP[there] ?? []), ...other]);

        const names = cases.map(([name]) => `c_${name}`);
        const keys = names.filter((name) => !(name.slice(2) in DOCUMENTS));
        const sides = { data_source_id: 'here.a', against: { data_source_id: 'there.b' } };
        const references = (here === there ? keys : []).map((name) => ({
          data_source_id: 'here.a',
          metric: `orphan_count(${name})`,
          references: { table: 'b', filters: 'id = 1' },
        }));
        const queries = [
          { type: 'row_diff', key: 'id', ...sides },
          { type: 'reconciliation', group_by: keys, ...sides },
          ...references,
        ];
        const project = await projectOn(
          { here: first, there: second },
          numbered(queries.map((query) => ({ query }))),
        );
        const [diff, ...rest] = await project.run();

        expect(
          diff.samples?.map(({ id, _changes }) => [id, _changes.match(/\bc_\w+(?=: )/g)]) ??
            diff.message,
        ).toEqual([['2', names]]);
        const valuesOf = (results) => results.map(({ value, message }) => value ?? message);
        expect(valuesOf(rest.filter(({ name }) => name === 'c1')).sort()).toEqual([-1, 1]);
        expect(valuesOf(rest.filter(({ name }) => name !== 'c1'))).toEqual(references.map(() => 1));
      });
    },
  );
}
