import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { DuckDbConfig } from './config.js';
import { duckDbDialect as dialect } from './dialect.js';
import type { FileTable } from './file-tables.js';
import { CREATE_NUMBER_MACRO } from './padded-numbers.js';

const INTERRUPT_INTERVAL_MS = 10;

interface SessionOptions {
  config: DuckDbConfig;
  tables: readonly FileTable[];
  signal: AbortSignal;
}

async function attachDatabase(connection: DuckDBConnection, path: string): Promise<void> {
  await connection.run(`ATTACH ${dialect.text(path)} (TYPE duckdb, READ_ONLY)`);
  const attached = await connection.runAndReadAll(
    'SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL',
  );
  const name = dialect.identifier(attached.getRowsJS()[0]?.[0] as string);
  await connection.run(
    `USE ${name}; SET search_path = ${dialect.text(`${name}.main,memory.main`)}`,
  );
}

/** Makes a view of each table, then shuts the session off from every other file. */
async function prepare(
  connection: DuckDBConnection,
  config: DuckDbConfig,
  tables: readonly FileTable[],
): Promise<void> {
  await connection.run(`SET TimeZone = ${dialect.text(config.timezone)}`);
  for (const table of tables) {
    const parts = table.name.map((part) => dialect.identifier(part));
    if (parts.length > 1) {
      await connection.run(`CREATE SCHEMA IF NOT EXISTS ${parts[0]}`);
    }
    await connection.run(`CREATE VIEW ${parts.join('.')} AS ${table.sql}`);
  }

  const hasPaddedNumbers = tables.some((table) =>
    table.namedColumns.some((column) => column.paddedTo),
  );
  if (hasPaddedNumbers) {
    await connection.run(CREATE_NUMBER_MACRO);
  }

  const allowed = tables.flatMap((table) => table.paths);
  if (config.path) {
    await attachDatabase(connection, resolve(config.directory, config.path.reveal()));
  }
  await connection.run(
    `SET allowed_paths = [${allowed.map((path) => dialect.text(path)).join(', ')}]::VARCHAR[];
     SET enable_external_access = false; SET lock_configuration = true`,
  );
}

/**
 * Runs `work` on a new DuckDB instance. A long-lived instance would hold a lock against the
 * pipeline that writes the database file, and would go on answering from a file that has been
 * replaced.
 */
export async function withSession<T>(
  { config, tables, signal }: SessionOptions,
  work: (connection: DuckDBConnection) => Promise<T>,
): Promise<T> {
  const spillFolder = await mkdtemp(join(tmpdir(), 'assay-duckdb-'));
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    temp_directory: spillFolder,
    // By default, each of the queries that run at once could take most of the machine's memory.
    memory_limit: config.memoryLimit,
  });
  const connection = await instance.connect();

  // An interrupt that lands between two statements is forgotten, so it is repeated.
  let interrupting: NodeJS.Timeout | undefined;
  const interrupt = (): void => {
    interrupting = setInterval(() => connection.interrupt(), INTERRUPT_INTERVAL_MS);
  };
  signal.addEventListener('abort', interrupt);

  try {
    signal.throwIfAborted();
    await prepare(connection, config, tables);
    signal.throwIfAborted();
    return await work(connection);
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearInterval(interrupting);
    connection.closeSync();
    instance.closeSync();
    await rm(spillFolder, { recursive: true, force: true });
  }
}
