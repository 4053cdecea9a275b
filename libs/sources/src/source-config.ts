import type { FileTable } from '#libs/data-files';
import type { Setting } from '#libs/settings';

interface SourceSettings {
  name: string;
  partitionColumn: string | null;
  /** Where a day begins. */
  timezone: string;
  /** The zone whose clocks a timestamp without a zone shows. */
  timestampsIn: string;
  /** Queries at once, over all executors. */
  concurrency: number;
  timeoutMs: number;
  /** Further tries after a transient fault. */
  retries: number;
  /** False keeps every row of this source out of results. */
  samples: boolean;
  /** Columns whose values are never shown, as `column` or `table.column`, with `*` for any text. */
  mask: string[];
  /** False spares this source the queries that explain failures. */
  explain: boolean;
}

/**
 * What to do with a table whose rows a policy filters for the login: give an error, or check the
 * rows that it shows.
 */
export type RowSecurity = 'error' | 'filtered';

export interface PostgresConfig extends SourceSettings {
  type: 'postgres';
  rowSecurity: RowSecurity;
  url: Setting;
  /**
   * Server settings for each of Assay's transactions, over its own choices. Null leaves one as the
   * server has it.
   */
  settings: Record<string, string | null>;
}

export type FileTableConfig = Omit<FileTable, 'path'> & { path: Setting };

export interface DuckDbConfig extends SourceSettings {
  type: 'duckdb';
  /** What relative paths start from. */
  directory: string;
  path: Setting | null;
  tables: Record<string, FileTableConfig>;
  /** For each query, such as 2GB. Beyond it, DuckDB spills to the temp folder. */
  memoryLimit: string;
}

/** The files are in PEM form, and their paths start from `directory`. */
export interface TlsConfig {
  directory: string;
  ca: Setting | null;
  cert: Setting | null;
  key: Setting | null;
  /** False accepts any certificate. */
  verify: boolean;
}

interface ServerSettings extends SourceSettings {
  url: Setting;
  /** Session settings for Assay's queries. Null leaves one as the server has it. */
  settings: Record<string, string | null>;
}

export interface MySqlConfig extends ServerSettings {
  type: 'mysql';
  tls: TlsConfig | null;
}

export interface ClickHouseConfig extends ServerSettings {
  type: 'clickhouse';
  rowSecurity: RowSecurity;
  tls: TlsConfig | null;
}

export interface TrinoConfig extends ServerSettings {
  type: 'trino';
  /** A bearer token, in place of a password. */
  token: Setting | null;
}

export type SourceConfig =
  PostgresConfig | DuckDbConfig | MySqlConfig | ClickHouseConfig | TrinoConfig;
