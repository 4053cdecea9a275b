import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { onTestFinished } from 'vitest';
import { listLiteral } from './duckdb/sql-text.js';
import { DataFiles, type FileTable, type PreparedTable } from './index.js';

type Content = string | Buffer;
type Options = Omit<FileTable, 'path'>;

/**
 * Runs `sql` on the view `t` in a DuckDB that may read nothing but the table's paths. Values come
 * back as text.
 */
export async function run(table: PreparedTable, sql = 'FROM t') {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  try {
    await connection.run(`SET TimeZone = 'UTC'; SET allowed_paths = ${listLiteral(table.paths)}`);
    await connection.run(`SET enable_external_access = false; CREATE VIEW t AS ${table.sql}`);
    const described = (await connection.runAndReadAll(`DESCRIBE ${sql}`)).getRowsJS();
    const rows = (
      await connection.runAndReadAll(`SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (${sql})`)
    ).getRowsJS();
    return { types: Object.fromEntries(described.map(([name, type]) => [name, type])), rows };
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** A project folder with these files, removed when the test ends. */
export function project(contents: Record<string, Content> = {}, prefix = 'assay-test-') {
  const directory = mkdtempSync(join(tmpdir(), prefix));
  const files = new DataFiles();
  onTestFinished(async () => {
    await files.close();
    rmSync(directory, { recursive: true, force: true });
  });
  const place = (name: string) => {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    return join(directory, name);
  };
  const write = (name: string, content: Content) => writeFileSync(place(name), content);
  const writeParquet = async (name: string, select: string) => {
    const instance = await DuckDBInstance.create();
    const connection = await instance.connect();
    await connection.run(`COPY (${select}) TO '${place(name)}' (FORMAT parquet)`);
    connection.closeSync();
    instance.closeSync();
  };
  for (const [name, content] of Object.entries(contents)) {
    write(name, content);
  }
  const prepare = (path: string, options: Options = {}, signal?: AbortSignal) =>
    files.prepare({ path, ...options }, directory, signal);
  const read = async (path: string, options: Options = {}, sql?: string) =>
    run(await prepare(path, options), sql);
  return { directory, files, write, writeParquet, prepare, read };
}

export const readFile = (name: string, content: Content, options?: Options, sql?: string) =>
  project({ [name]: content }).read(name, options, sql);

export const readCsv = (content: Content, options?: Options, sql?: string) =>
  readFile('t.csv', content, options, sql);

/** Enough lines to carry what follows them beyond every sample. */
export const manyLines = (line: (index: number) => string, count = 20_000) =>
  Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');
