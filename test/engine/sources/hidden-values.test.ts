import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { withoutMaskedFolders } from '#libs/engine';
import { lacks } from '../../support/engines/installed.js';
import { tempFolder } from '../../support/project.js';
import { createWarehouse, runnerFor } from '../../support/warehouse.js';
import { suggested } from '../suggest/suggested.js';
import { numbered } from '../tables.js';

const TABLE = `CREATE TABLE t AS SELECT 1 AS id, 'alice@secret.io' AS email, '1984-31-12' AS dob, 987654321 AS pin`;
const A_VALUE = /alic|secret|1984|98765/i;

/** Expressions that fail on the row, with a message that shows it. */
const REVEALING = {
  postgres: [
    ...[
      'email::int',
      'email::text[]',
      'email::uuid',
      'email::inet',
      'email::interval',
      'email::int4range',
      'dob::date',
    ],
    ...[
      'email::regclass',
      "replace(email, '@', '')::regtype",
      "('a ' || email)::regtype",
      'current_setting(email)',
    ],
    ...[
      "to_date(email, 'YYYY')",
      "to_date(dob, 'YYYY-MM-DD')",
      'make_date(2000, pin, 1)',
      'chr(pin)',
      'pin::text::int2',
    ],
    ...[
      "to_tsquery(email || ' &')",
      "to_ascii('a', email)",
      'date_trunc(email, now())',
      'timezone(email, now())',
    ],
    ...[
      "decode('a', email)",
      "query_to_xml(email, true, true, '')",
      'complain(email)',
      'advise(email)',
    ],
  ],
  duckdb: [
    ...[
      'email::int',
      'email::int[]::text',
      'email::uuid',
      'email::interval',
      'email::json',
      'email::boolean',
      'dob::date',
    ],
    ...[
      "strptime(dob, '%Y-%m-%d')",
      'pin::tinyint',
      'pin::decimal(4, 1)',
      'pin * pin',
      'make_date(2000, pin, 1)',
    ],
    ...[
      'error(email)',
      'date_part(email, current_date)',
      'timezone(email, now())',
      "json_extract('{}', '$' || email)",
    ],
    ...[
      "regexp_matches('a', '(' || email)",
      'from_base64(email)',
      "email::enum('a')",
      'chr(pin)',
      "(email || '''')::int",
    ],
  ],
  mysql: [
    ...[
      'email + 0',
      'cast(email as signed)',
      'cast(dob as date)',
      'cast(email as time)',
      'cast(email as char(5))',
    ],
    ...["str_to_date(dob, '%Y-%m-%d')", 'cast(email as inet6)', 'sec_to_time(pin)'],
    ...['format(1, 1, email)', 'cast(email as decimal(5))'],
  ],
  clickhouse: [
    ...[
      'toInt32(email)',
      'toUUID(email)',
      'toIPv4(email)',
      'toDate(email)',
      'toDecimal32(email, 2)',
      'toBool(email)',
    ],
    ...['base64Decode(email)', 'toInt32(assumeNotNull((select max(email) from t)))'],
    ...['dateDiff(assumeNotNull((select max(email) from t)), today(), today())'],
  ],
};

const FUNCTIONS = {
  postgres: `
    CREATE FUNCTION complain(v text) RETURNS int LANGUAGE plpgsql AS $$BEGIN RAISE '% is bad', v USING ERRCODE = '42501'; END$$;
    CREATE FUNCTION advise(v text) RETURNS int LANGUAGE plpgsql AS $$BEGIN RAISE 'bad' USING HINT = v; END$$`,
};

const filtersOn = (expressions) =>
  expressions.map((expression) => ({ filters: `concat(${expression}, '') = 'x'` }));

for (const [engine, expressions] of Object.entries(REVEALING)) {
  describe.skipIf(lacks(engine))(`errors of ${engine}`, () => {
    it('show no value with a mask or without samples, though they would otherwise', async () => {
      const { values } = await createWarehouse(engine, `${TABLE}; ${FUNCTIONS[engine] ?? ''}`);
      const queries = filtersOn(expressions);
      const byExpression = (messages) =>
        Object.fromEntries(expressions.map((one, index) => [one, messages[index]]));
      const all = (expected) => byExpression(expressions.map(() => expected));
      expect(byExpression(await values(queries))).toEqual(all(expect.stringMatching(A_VALUE)));
      for (const settings of [{ samples: false }, { mask: ['email'] }]) {
        const messages = await values(queries, { settings });
        expect(byExpression(messages)).toEqual(all(expect.stringContaining('[hidden]')));
        expect(messages.join('\n')).not.toMatch(A_VALUE);
      }
    });

    it("show no value for a check that has its own mask or no samples, whatever its neighbours' settings", async () => {
      const { run } = await createWarehouse(engine, TABLE);
      const [side] = filtersOn(expressions);
      const bad = { data_source_id: 'w.t', ...side };
      const queries = [
        bad,
        { sql: `select count(*) from t where ${side.filters}` },
        { type: 'reconciliation', data_source_id: 'w.t', against: bad },
        { type: 'row_diff', data_source_id: 'w.t', key: 'id', against: bad },
      ];
      const settings = [undefined, false, { mask: ['email'] }];
      const results = await run(
        numbered(settings.flatMap((samples) => queries.map((query) => ({ query, samples })))),
      );
      expect(results.map(({ status, message }) => [status, A_VALUE.test(message)])).toEqual(
        settings.flatMap((samples) => queries.map(() => ['error', samples === undefined])),
      );
    });

    it('about the SQL alone keep their words', async () => {
      const { values } = await createWarehouse(engine, TABLE);
      const queries = [
        ...[
          'select absent from t',
          'select 1 from absent',
          'select absent(1)',
          'select 1 from t where',
        ].map((sql) => ({
          sql,
        })),
        { data_source_id: 'w.tt' },
      ];
      const shown = await values(queries);
      expect(shown).toEqual(queries.map(() => expect.any(String)));
      expect(await values(queries, { settings: { samples: false } })).toEqual(shown);
    });
  });
}

it('errors of data files name the place and the remedy, but show no value', async () => {
  const files = {
    'ragged.csv': 'id,email\n1,a\n2,b\n3,"alice ""x"" secret",more\n4,d\n',
    'open.csv': 'id,email\n1,a\n2,"alice@secret.io\n',
    'headless.csv': '1,alice@secret.io,1984\n2,b@example.com,1985\n',
    'broken.jsonl': '{"id": 1}\n{"id": 2, "email": alice@secret.io}\n',
    'twice.jsonl': '{"alice": 1, "Alice": 2}\n',
    'typed.csv': 'id,n\n1,5\n2,alice@secret.io\n',
    'typed.jsonl': '{"n": "5"}\n{"n": "alice@secret.io"}\n',
    'dates.csv': 'id,n\n1,01/02/1984\n',
  };
  const folder = await tempFolder(files);
  const options = (name) => (name.startsWith('typed') ? { column_types: { n: 'number' } } : {});
  const tables = Object.fromEntries(
    Object.keys(files).map((name, index) => [
      `f${index}`,
      { path: join(folder, name), ...options(name) },
    ]),
  );
  const { values } = runnerFor({ type: 'duckdb', tables });
  const queries = Object.keys(tables).map((name) => ({ sql: `select count(f) from ${name} f` }));
  const inFolder = (messages) => messages.map((message) => String(message).replaceAll(folder, ''));
  expect(inFolder(await values(queries))).toEqual(
    queries.map(() => expect.stringMatching(A_VALUE)),
  );

  const messages = inFolder(await values(queries, { settings: { samples: false } }));
  expect(messages).toEqual(Object.keys(files).map((name) => expect.stringContaining(name)));
  expect(messages.join('\n')).not.toMatch(A_VALUE);
  expect(messages[5]).toMatch(/line 3: \[hidden\] in the column "n" is not .*null_values/);
});

it("a path in a message hides a masked folder column's value, and keeps the rest", async () => {
  const folder = await tempFolder({
    'ragged/email=alice secret/day=1/a.csv': 'id,n\n1,a\n2,b\n3,c,more\n4,d\n',
    'narrow/email=a/day=1/a.csv': 'id,x\n1,2\n',
    'narrow/email=secret/day=2/a.csv': 'id\n1\n',
  });
  const { run } = runnerFor({
    type: 'duckdb',
    tables: { a: join(folder, 'ragged'), b: join(folder, 'narrow') },
  });
  const queries = [
    { data_source_id: 'w.a' },
    { type: 'schema', data_source_id: 'w.b', required: ['x'] },
  ];
  const resultsWith = (samples, settings) =>
    run(numbered(queries.map((query) => ({ query, samples }))), { settings });

  const shown = await resultsWith(undefined, { mask: ['other'] });
  expect(shown.map(({ message }) => message)).toEqual(
    queries.map(() => expect.stringContaining('secret/day=')),
  );
  for (const results of [
    await resultsWith({ mask: ['email'] }, {}),
    await resultsWith(undefined, { mask: ['*.e*'] }),
  ]) {
    expect(results.map(({ message }) => message)).toEqual([
      expect.stringContaining('ragged/email=[hidden]/day=1/a.csv, line 4'),
      expect.stringContaining('narrow/email=[hidden]/day=2/a.csv'),
    ]);
    expect(JSON.stringify(results)).not.toMatch(/secret/);
  }
});

it("suggest's errors hide a masked folder column's value", async () => {
  const folder = await tempFolder({ 'email=secret/a.csv': 'id,n\n1,a\n2,b\n3,c,more\n4,d\n' });
  const settings = { type: 'duckdb', tables: { t: folder }, mask: ['email'] };
  await expect(suggested({ settings }, 't')).rejects.toThrow('email=[hidden]/a.csv, line 4');
});

it.each([
  ['"x" is missing from email=a=b/a.csv', '"x" is missing from email=[hidden]/a.csv'],
  ['n=1 in home town=Paris/email=a/a.csv', 'n=1 in home town=[hidden]/email=[hidden]/a.csv'],
  ['(cut in data/email=alic…)', '(cut in data/email=[hidden]…)'],
  ['email = 1 / 2 in no_email=1/a.csv', 'email = 1 / 2 in no_email=1/a.csv'],
])('masked folders are hidden in %s', (message, expected) => {
  expect(withoutMaskedFolders(message, ['email', 'home town'])).toBe(expected);
});

it('a names_from check without samples shows only the names that it states itself', async () => {
  const { run } = await createWarehouse('duckdb', TABLE);
  const rules = { required: ['bob'], allow_other_columns: false };
  const query = {
    type: 'schema',
    data_source_id: 'w',
    names_from: 'select email from t',
    ...rules,
  };
  const [shown, byCheck] = await run({ a: { query }, b: { query, samples: false } });
  const [bySource] = await run({ a: { query } }, { settings: { samples: false } });
  expect(shown.message).toContain('"alice@secret.io" is not expected');
  for (const { message } of [byCheck, bySource]) {
    expect(message).toContain('("bob" is missing; [hidden] is not expected)');
  }
});
