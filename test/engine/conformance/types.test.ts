import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createClickHouseDatabase, createMySqlDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { createDatabase } from '../../support/postgres.js';
import { tempFolder } from '../../support/project.js';
import { ALL_ENGINES, runnerFor, runOnDuckDb } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';
import * as clickhouse from './types/clickhouse.js';
import * as duckdb from './types/duckdb.js';
import { FAMILIES, REFUSED } from './types/families.js';
import * as mysql from './types/mysql.js';
import * as postgres from './types/postgres.js';

// Every type of every engine, by every family of measures. Each cell is the right value, or a
// refusal.

/** Statements that make the tables `t` and `copy`, with a column for each entry. */
function tablesOf(entries, { suffix = '', literal = (sql) => sql } = {}) {
  const columns = entries.map(({ type }, index) => `v${index} ${type}`);
  const rowOf = (id, pick) =>
    `(${id}, ${entries.map((entry) => (pick === null ? 'NULL' : literal(entry.values[pick], entry)))})`;
  const hasNulls = !entries[0].isNeverNull;
  return Object.entries({ t: [0, 1, 2], copy: [1, 0, 1] }).flatMap(([name, picks]) => [
    `CREATE TABLE ${name} (id integer, ${columns}) ${suffix}`,
    ...[...picks, ...(hasNulls ? [null] : [])].map(
      (pick, at) => `INSERT INTO ${name} VALUES ${rowOf(at + 1, pick)}`,
    ),
  ]);
}

async function duckDbFile(statements) {
  const path = join(await tempFolder(), 'types.duckdb');
  await runOnDuckDb(path, ["SET TimeZone = 'UTC'", ...statements].join(';'));
  return path;
}

const firstValues = (rows) => rows.map((row) => Object.values(row)[0]);

async function onClickHouse(entries) {
  const { settings, query } = await createClickHouseDatabase();
  const literal = (sql, { type }) =>
    type.startsWith('Map') ? sql.slice(1, -1).replaceAll("''", "'") : `CAST(${sql} AS ${type})`;
  for (const sql of tablesOf(entries, { suffix: 'ENGINE = Memory', literal })) {
    await query(`SET session_timezone = 'UTC'; ${sql}`);
  }
  return { settings, typeList: async () => (await query(clickhouse.TYPE_LIST)).split('\n') };
}

const SUITES = [
  {
    engine: 'postgres',
    entries: postgres.TYPES,
    create: async (entries) => {
      const { url, query } = await createDatabase([postgres.SETUP, ...tablesOf(entries)].join(';'));
      return {
        settings: { type: 'postgres', url },
        typeList: async () => firstValues(await query(postgres.TYPE_LIST)),
      };
    },
  },
  {
    engine: 'duckdb',
    entries: duckdb.TYPES,
    create: async (entries) => ({
      settings: { type: 'duckdb', path: await duckDbFile(tablesOf(entries)) },
      typeList: async () => firstValues(await runOnDuckDb(':memory:', duckdb.TYPE_LIST)),
    }),
  },
  {
    engine: 'duckdb',
    title: 'Parquet',
    entries: duckdb.PARQUET_TYPES,
    create: async (entries) => {
      const folder = await tempFolder();
      const tables = { t: join(folder, 't.parquet'), copy: join(folder, 'copy.parquet') };
      await duckDbFile([
        ...tablesOf(entries),
        ...Object.entries(tables).map(([name, path]) => `COPY ${name} TO '${path}'`),
      ]);
      return { settings: { type: 'duckdb', tables } };
    },
  },
  {
    engine: 'mysql',
    entries: mysql.TYPES,
    create: async (entries) => {
      const { settings, query } = await createMySqlDatabase();
      await query(tablesOf(entries).join(';'));
      return { settings };
    },
  },
  {
    engine: 'clickhouse',
    entries: clickhouse.TYPES.filter((entry) => !entry.isNeverNull),
    allEntries: clickhouse.TYPES,
    create: onClickHouse,
  },
  {
    engine: 'clickhouse',
    title: 'clickhouse, without NULL',
    entries: clickhouse.TYPES.filter((entry) => entry.isNeverNull),
    allEntries: clickhouse.TYPES,
    create: onClickHouse,
  },
];

function outcomeOf(results, expected) {
  const [{ status, reason, message }] = results;
  if (reason === 'client_error' && /; cast it to .* in the query's from/.test(message)) {
    return REFUSED;
  }
  if (status === 'error' || message.includes('could not be fetched')) {
    return message;
  }
  const values = results
    .map(({ value }) => value && Number(value.toPrecision(12)))
    .sort((a, b) => a - b);
  return Array.isArray(expected) || values.length > 1 ? values : values[0];
}

/** One check for each type fails, so that its sample is fetched too. */
const isSampled = ({ metric }) => metric?.startsWith('surplus');

async function wrongCells({ run, clock }, entries) {
  const cells = entries.flatMap((entry, index) =>
    Object.entries(FAMILIES).flatMap(([family, cellsOf]) =>
      cellsOf(`v${index}`, entry, clock.now().getTime() / 1000).map(([query, expected]) => ({
        label: `${entry.type}, ${family}: ${JSON.stringify(query)}`,
        query,
        expected,
      })),
    ),
  );
  const checks = cells.map(({ query }) =>
    check(query, isSampled(query) ? { condition: { max: 0 } } : { samples: 0 }),
  );
  const results = await run(numbered(checks));
  return cells.flatMap(({ label, query, expected }, index) => {
    const own = results.filter(({ name }) => name === `c${index}`);
    const actual = JSON.stringify(outcomeOf(own, expected));
    if (actual !== JSON.stringify(expected)) {
      return `${label} gave ${actual}, not ${expected}`;
    }
    return isSampled(query) && own[0].samples?.length !== 2
      ? `${label} has no sample of two rows`
      : [];
  });
}

/** Every column of the third row differs from the copy, and none of the others. */
async function expectDiff({ run }, entries) {
  const [diff] = await run(
    numbered([check({ type: 'row_diff', key: 'id', against: { data_source_id: 'w.copy' } })]),
  );
  expect(diff.message).toMatch(/0 only here, 0 only there, 1 changed\)$/);
  expect(diff.samples[0].id).toBe('3');
  expect(diff.samples[0]._changes.match(/\bv\d+(?=: )/g)).toEqual(
    entries.map((_, index) => `v${index}`),
  );
}

const TYPES_PER_TABLE = 15;

for (const { engine, title = engine, entries, allEntries = entries, create } of SUITES) {
  const tables = Array.from({ length: Math.ceil(entries.length / TYPES_PER_TABLE) }, (_, index) => {
    const some = entries.slice(index * TYPES_PER_TABLE, (index + 1) * TYPES_PER_TABLE);
    return { some, from: some[0].type, to: some.at(-1).type, isFirst: index === 0 };
  });
  describe.skipIf(lacks(engine) || !ALL_ENGINES.includes(engine))(`the types of ${title}`, () => {
    it.each(tables)(
      'from $from to $to give the right values, or say how to cast',
      async ({ some, isFirst }) => {
        const { settings, typeList } = await create(some);
        const runner = runnerFor(settings);
        expect(await wrongCells(runner, some)).toEqual([]);
        await expectDiff(runner, some);

        // A type that an engine gains must be added here.
        const isCovered = (name) =>
          allEntries.some(({ type }) => new RegExp(`(^|\\W)${name}(\\W|$)`).test(type));
        if (isFirst && typeList) {
          expect((await typeList()).filter((name) => !isCovered(name))).toEqual([]);
        }
      },
    );
  });
}
