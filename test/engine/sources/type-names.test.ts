import { describe, expect, it, onTestFinished } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { createClickHouseDatabase, createMySqlDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { loadProject } from '../../support/project.js';
import { createWarehouse, runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';
import { withReader } from './logins.js';

const schema = (rules) => ({ type: 'schema', ...rules });

async function inOwnSql(create, sql) {
  const { settings, query } = await create();
  for (const statement of sql.split(';')) {
    await query(statement);
  }
  return { ...runnerFor(settings), settings };
}

/** `t` has a column of each type, and `other` differs from it inside each. */
const NESTED = {
  postgres: () =>
    createWarehouse(
      'postgres',
      `CREATE TABLE t (ids int4[], prices numeric(12,2)[], names varchar(9)[], seen timestamptz[]);
       CREATE TABLE other (ids int8[], prices float8[], names varchar(9), seen date[])`,
    ),
  duckdb: () =>
    createWarehouse(
      'duckdb',
      `CREATE TABLE t (ids int[], prices decimal(12,2)[], names text[], seen timestamptz[]);
       CREATE TABLE other (ids int[][], prices double[], names text, seen date[])`,
    ),
  clickhouse: () =>
    inOwnSql(
      createClickHouseDatabase,
      `CREATE TABLE t (ids Array(Nullable(Int32)), prices Array(Decimal(12,2)), names Array(LowCardinality(String)),
                       seen Array(DateTime64(6, 'UTC'))) ENGINE = Memory;
       CREATE TABLE other (ids Array(Int8), prices Array(Float64), names String, seen Array(Date)) ENGINE = Memory`,
    ),
};

for (const [engine, create] of Object.entries(NESTED)) {
  describe.skipIf(lacks(engine))(`nested type names on ${engine}`, () => {
    it('have the synonyms of every engine', async () => {
      const { values } = await create();
      const spellings = [
        { ids: 'int[]', prices: 'decimal(12, 2)[]', names: 'text[]', seen: 'timestamptz[]' },
        {
          ids: 'Array(Int32)',
          prices: 'array(numeric)',
          names: 'array<string>',
          seen: 'array(timestamp with time zone)',
        },
      ];
      const queries = spellings.flatMap((types) => [
        schema({ types }),
        schema({ types, data_source_id: 'w.other' }),
      ]);
      const counts = await values([...queries, schema({ types: { prices: 'decimal(12, 3)[]' } })]);
      expect(counts.map(Number)).toEqual([0, 4, 0, 4, 1]);
    });

    it("are the same as another engine's", async () => {
      const own = await create();
      const duckdb = await NESTED.duckdb();
      const queries = [schema({ same_as: 'lake.t' }), schema({ same_as: 'lake.other' })];
      const { config, checks } = await loadProject({
        'assay.yml': { checks: 'c.yml', sources: { w: own.settings, lake: duckdb.settings } },
        'c.yml': numbered(queries.map((query) => check(query))),
      });
      const sources = new Sources(config.sources, own.clock);
      onTestFinished(() => sources.close());
      const tasks = checks.map((each) => taskFor(each, null, own.clock.now(), {}));
      const evaluations = await evaluate(tasks, { sources, clock: own.clock });
      expect(evaluations.flat().map(({ result }) => result.value)).toEqual([0, 4]);
    });
  });
}

describe('type names', () => {
  it.skipIf(lacks('clickhouse'))("include ClickHouse's tuples and maps", async () => {
    const { values } = await inOwnSql(
      createClickHouseDatabase,
      'CREATE TABLE t (s Tuple(a Int32, `b c` Array(String)), m Map(String, Nullable(Float64))) ENGINE = Memory',
    );
    const right = { s: 'struct(a int, "b c" text[])', m: 'map(text, double)' };
    const wrong = { s: 'struct(a bigint, "b c" text[])', m: 'map(text, real)' };
    expect(
      (await values([schema({ types: right }), schema({ types: wrong })])).map(Number),
    ).toEqual([0, 2]);
  });

  it("include PostgreSQL's short names", async () => {
    const { values } = await createWarehouse(
      'postgres',
      'CREATE TABLE t (a timetz(3), b varbit(5), c bytea, d serial)',
    );
    const right = { a: 'timetz(3)', b: 'varbit(5)', c: 'blob', d: 'serial' };
    const wrong = { a: 'time', b: 'bit', c: 'text', d: 'bigserial' };
    expect(
      (await values([schema({ types: right }), schema({ types: wrong })])).map(Number),
    ).toEqual([0, 4]);
  });

  it("include what PostgreSQL's domains, enums and composites stand for", async () => {
    const { values } = await createWarehouse(
      'postgres',
      `CREATE DOMAIN price AS numeric(12,2); CREATE DOMAIN fee AS price; CREATE TYPE mood AS ENUM ('a', 'b');
       CREATE TYPE spot AS (x int, "y z" text[]);
       CREATE TABLE t (a fee, b price[], c mood, d spot); CREATE TABLE plain (a numeric, b numeric[], c mood, d spot)`,
    );
    const queries = [
      schema({ types: { a: 'fee', b: 'price[]', c: 'mood', d: 'spot' } }),
      schema({
        types: {
          a: 'decimal(12, 2)',
          b: 'decimal(12, 2)[]',
          c: 'enum',
          d: 'struct(x int, "y z" text[])',
        },
      }),
      schema({ same_as: 'w.plain' }),
      schema({ types: { a: 'decimal(12, 3)', b: 'decimal', c: 'text', d: 'struct(x int)' } }),
      schema({ types: { a: 'numeric' }, exact: true }),
    ];
    expect((await values(queries)).map(Number)).toEqual([0, 0, 0, 4, 1]);
  });

  it('include those that PostgreSQL lists in other words, and reach into composites', async () => {
    const { values } = await createWarehouse(
      'postgres',
      'CREATE TYPE spot AS (x int); CREATE TABLE t (a int[][], b float, c real, d float(10), s spot, j jsonb)',
    );
    const queries = [
      schema({ types: { a: 'int[][]', b: 'float', c: 'float', d: 'float(10)', 's.x': 'int' } }),
      schema({
        types: { a: 'text[][]', b: 'real', c: 'float(53)' },
        forbidden: ['s.x'],
        required: ['s.y'],
      }),
      schema({ forbidden: ['j.ssn'] }),
    ];
    expect((await values(queries)).map(String)).toEqual([
      '0',
      '5',
      expect.stringContaining('cannot see "j.ssn"'),
    ]);
  });

  it.skipIf(lacks('mysql'))('include those that MariaDB lists in other words', async () => {
    const { values } = await inOwnSql(
      createMySqlDatabase,
      'CREATE TABLE t (a json, b bigint(20), c longtext)',
    );
    const queries = [
      schema({ types: { a: 'json', b: 'bigint(20)' } }),
      schema({ types: { b: 'int(20)', c: 'json' } }),
      schema({ required: ['a.ssn'] }),
    ];
    expect((await values(queries)).map(String)).toEqual([
      '0',
      '2',
      expect.stringContaining('cannot see "a.ssn"'),
    ]);
  });

  it.skipIf(lacks('mysql'))("include MariaDB's", async () => {
    const { values } = await inOwnSql(
      createMySqlDatabase,
      "CREATE TABLE t (a timestamp NULL, b int(5) zerofill, c mediumblob, d enum('x', 'y'), e datetime)",
    );
    const right = { a: 'timestamptz', b: 'uinteger', c: 'bytea', d: 'enum', e: 'timestamp' };
    const wrong = { a: 'date', b: 'integer', c: 'text', d: "enum('x')", e: 'timestamptz' };
    expect(
      (await values([schema({ types: right }), schema({ types: wrong })])).map(Number),
    ).toEqual([0, 5]);
  });
});

describe.skipIf(lacks('mysql'))('a schema check with columns that the login is not shown', () => {
  it('is an error if one of them could break it', async () => {
    const { values } = await withReader(
      'mysql',
      'CREATE TABLE t (id int, card int); GRANT SELECT (id) ON t TO READER',
    );
    const [forbidden, typed] = await values([
      schema({ forbidden: ['card'] }),
      schema({ types: { id: 'int' } }),
    ]);
    expect(forbidden).toContain('grants on single columns');
    expect(Number(typed)).toBe(0);
  });
});
