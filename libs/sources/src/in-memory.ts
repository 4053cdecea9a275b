import type { InMemoryDatabase, InMemoryOptions } from './in-memory-database.js';

export type * from './in-memory-database.js';

/** The `type` of source that reads data files, in this process and with no server. */
export const DATA_FILE_SOURCE_TYPE = 'duckdb';

/** Opens the database that measures a stream's windows. Its engine is loaded on demand. */
export async function openInMemoryDatabase(options: InMemoryOptions): Promise<InMemoryDatabase> {
  const { InMemoryDuckDb } = await import('./duckdb/in-memory/database.js');
  return InMemoryDuckDb.open(options);
}
