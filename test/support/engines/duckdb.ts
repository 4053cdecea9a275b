import { DuckDBInstance } from '@duckdb/node-api';
import { quoted } from '../../engine/tables.js';

export async function runOnDuckDb(path, sql) {
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  const rows = (await connection.runAndReadAll(sql)).getRowObjectsJS();
  connection.closeSync();
  instance.closeSync();
  return rows;
}

/**
 * Every table and view of a database file, with its values as text and its instants in UTC, for
 * another engine to copy.
 */
export async function tablesIn(path) {
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  const ask = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
  await connection.run("SET TimeZone = 'UTC'");
  const tables = [];
  for (const [name] of await ask(
    "SELECT table_name FROM information_schema.tables WHERE table_schema = 'main'",
  )) {
    const columns = (await ask(`DESCRIBE ${quoted(name)}`)).map(([column, type]) => ({
      name: column,
      type,
    }));
    const texts = columns.map(
      ({ name, type }) =>
        `CAST(${quoted(name)}${type.endsWith('ZONE') ? '::TIMESTAMP' : ''} AS VARCHAR)`,
    );
    tables.push({ name, columns, rows: await ask(`SELECT ${texts} FROM ${quoted(name)}`) });
  }
  connection.closeSync();
  instance.closeSync();
  return tables;
}
