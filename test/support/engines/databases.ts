import { randomUUID } from 'node:crypto';
import mysql from 'mysql2/promise';
import { inject, onTestFinished } from 'vitest';
import { literal, quoted } from '../../engine/tables.js';
import { TRINO_URL } from './installed.js';

// Each of these gives an empty database: its `settings` for assay.yml, `query` for the engine's own
// SQL, and `load` to copy a table of `tablesIn`. None uses Assay's dialects, so that a fault in
// those cannot cancel itself out.

const newName = () => `test_${randomUUID().replaceAll('-', '')}`;
const backticked = (name) => `\`${name.replaceAll('`', '``')}\``;

function serverUrl(engine) {
  const url = inject('servers')[engine];
  if (!url) {
    throw new Error(`${engine} is not installed`);
  }
  return url;
}

/**
 * The first word of a DuckDB type picks from `names`, in which `$` stands for what is in its
 * brackets.
 */
function typeIn(names, type) {
  const key = type.endsWith('[]')
    ? 'VARCHAR'
    : type.endsWith('ZONE')
      ? 'INSTANT'
      : /^\w+/.exec(type)[0].replace(/^(SMALL|TINY)INT/, 'INTEGER');
  return (names[key] ?? names.VARCHAR).replace('$', () => /\(.*\)/s.exec(type)?.[0]);
}

const MYSQL_TYPES = {
  INTEGER: 'int',
  BIGINT: 'bigint',
  HUGEINT: 'decimal(38)',
  DECIMAL: 'decimal$',
  FLOAT: 'float',
  DOUBLE: 'double',
  BOOLEAN: 'boolean',
  DATE: 'date',
  TIMESTAMP: 'datetime(6)',
  INSTANT: 'timestamp(6) NULL',
  VARCHAR: 'varchar(700)',
  ENUM: 'enum$',
};

export async function createMySqlDatabase() {
  const name = newName();
  const connection = await mysql.createConnection({
    uri: serverUrl('mysql'),
    multipleStatements: true,
    charset: 'utf8mb4',
  });
  connection.on('error', () => undefined);
  onTestFinished(() => connection.end());
  const query = async (sql) => (await connection.query(sql))[0];
  await query(
    `CREATE DATABASE ${name}; USE ${name}; SET sql_mode = 'STRICT_ALL_TABLES', time_zone = '+00:00'`,
  );
  const load = async ({ name: table, columns, rows }) => {
    const types = columns.map(
      (column) => `${backticked(column.name)} ${typeIn(MYSQL_TYPES, column.type)}`,
    );
    await query(`CREATE OR REPLACE TABLE ${backticked(table)} (${types}) ENGINE = MyISAM`);
    const cell = (value, index) =>
      mysql.escape(value && columns[index].type === 'BOOLEAN' ? value === 'true' : value);
    if (rows.length > 0) {
      await query(
        `INSERT INTO ${backticked(table)} VALUES ${rows.map((row) => `(${row.map(cell)})`)}`,
      );
    }
  };
  return { settings: { type: 'mysql', url: `${serverUrl('mysql')}/${name}` }, name, query, load };
}

const CLICKHOUSE_TYPES = {
  INTEGER: 'Int32',
  BIGINT: 'Int64',
  HUGEINT: 'Int128',
  DECIMAL: 'Decimal$',
  FLOAT: 'Float32',
  DOUBLE: 'Float64',
  BOOLEAN: 'Bool',
  DATE: 'Date32',
  TIMESTAMP: "DateTime64(6, 'UTC')",
  INSTANT: "DateTime64(6, 'UTC')",
  VARCHAR: 'String',
  ENUM: 'Enum$',
};

export async function createClickHouseDatabase() {
  const name = newName();
  const { origin, username, password } = new URL(serverUrl('clickhouse'));
  const send = async (body, options) => {
    const headers = { authorization: `Basic ${btoa(`${username}:${password}`)}` };
    const response = await fetch(`${origin}/?${new URLSearchParams(options)}`, {
      method: 'POST',
      body,
      headers,
    });
    if (!response.ok) {
      throw new Error(await response.text());
    }
    return (await response.text()).trim();
  };
  await send(`CREATE DATABASE ${name} ENGINE = Memory`, {});
  const query = (sql) =>
    send(sql, { database: name, max_query_size: 1e8, precise_float_parsing: 1 });
  const escaped = (text) => text.replaceAll('\\', '\\\\');
  const load = async ({ name: table, columns, rows }) => {
    // A column without NULLs is not Nullable, as most are not.
    const types = columns.map(({ type }, index) => {
      const bare = typeIn(CLICKHOUSE_TYPES, type);
      return rows.some((row) => row[index] === null) ? `Nullable(${bare})` : bare;
    });
    const structure = columns.map(
      (column, index) => `${escaped(backticked(column.name))} ${types[index]}`,
    );
    const data = escaped(literal(rows.map((row) => JSON.stringify(row)).join('\n')));
    const texts = literal(columns.map((_, index) => `c${index} Nullable(String)`).join());
    const casts = types.map((type, index) => `CAST(c${index} AS ${type})`);
    const target = escaped(backticked(table));
    await query(
      `DROP TABLE IF EXISTS ${target}; CREATE TABLE ${target} (${structure}) ENGINE = Memory`,
    );
    if (rows.length > 0) {
      await query(
        `INSERT INTO ${target} SELECT ${casts} FROM format(JSONCompactEachRow, ${texts}, ${data})`,
      );
    }
  };
  return {
    settings: { type: 'clickhouse', url: `${serverUrl('clickhouse')}/${name}` },
    name,
    query,
    load,
  };
}

const TRINO_TYPES = {
  INTEGER: 'integer',
  BIGINT: 'bigint',
  HUGEINT: 'decimal(38,0)',
  DECIMAL: 'decimal$',
  FLOAT: 'real',
  DOUBLE: 'double',
  BOOLEAN: 'boolean',
  DATE: 'date',
  TIMESTAMP: 'timestamp(6)',
  INSTANT: 'timestamp(6) with time zone',
  VARCHAR: 'varchar',
};
export const trinoType = (type) => typeIn(TRINO_TYPES, type);

const ROWS_PER_INSERT = 1000;

export async function createTrinoDatabase(url = TRINO_URL) {
  const name = newName();
  const { origin, username, password, pathname } = new URL(url);
  const schema = `${pathname.slice(1)}.${name}`;
  const headers = {
    'x-trino-user': username || 'assay',
    'x-trino-time-zone': 'UTC',
    ...(password && {
      authorization: `Basic ${btoa(decodeURIComponent(`${username}:${password}`))}`,
    }),
  };
  const query = async (body) => {
    let page = await (
      await fetch(`${origin}/v1/statement`, { method: 'POST', body, headers })
    ).json();
    while (page.nextUri) {
      page = await (await fetch(page.nextUri, { headers })).json();
    }
    if (page.error) {
      throw new Error(page.error.message);
    }
  };
  await query(`CREATE SCHEMA ${schema}`);
  onTestFinished(() => query(`DROP SCHEMA ${schema} CASCADE`));
  const load = async ({ name: table, columns, rows }) => {
    const target = `${schema}.${quoted(table)}`;
    await query(`DROP TABLE IF EXISTS ${target}`);
    await query(
      `CREATE TABLE ${target} (${columns.map((column) => `${quoted(column.name)} ${trinoType(column.type)}`)})`,
    );
    const cell = (value, index) => {
      const type = trinoType(columns[index].type);
      const isFloat = value !== null && ['real', 'double'].includes(type);
      return `CAST(${literal(isFloat ? value.replace('inf', 'Infinity').replace('nan', 'NaN') : value)} AS ${type})`;
    };
    for (let at = 0; at < rows.length; at += ROWS_PER_INSERT) {
      await query(
        `INSERT INTO ${target} VALUES ${rows.slice(at, at + ROWS_PER_INSERT).map((row) => `(${row.map(cell)})`)}`,
      );
    }
  };
  return { settings: { type: 'trino', url: `${url}/${name}` }, name, query, load };
}
