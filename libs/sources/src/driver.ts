import type { Layout } from '#libs/data-files';
import type { Column, Dialect } from '#libs/sql';

/** Every value is the engine's own text, so that no digit or time zone is lost on the way. */
export type Row = (string | null)[];

export interface Rows {
  columns: string[];
  rows: Row[];
}

/** Gives the next rows; none at the end. */
export type NextRows = () => Promise<Row[]>;

export interface Table {
  /** The quoted name, for a FROM clause. */
  sql: string;
  columns: Column[];
  /**
   * For a table of data files, whose columns are the union of theirs: what the files themselves
   * have.
   */
  layout?: () => Promise<Layout>;
  /**
   * Set if the login has grants on single columns only, and the engine does not list the others.
   */
  mayHideColumns?: true;
}

/**
 * One engine's connection. Every query is a single read-only statement, which the driver stops on
 * the server when it outruns the source's timeout or `signal` aborts. Failures are SourceErrors.
 */
export interface Driver {
  readonly dialect: Dialect;
  /** False until the first query, for a dialect that depends on which server answers. */
  readonly isIdentified?: boolean;
  query(sql: string, signal?: AbortSignal): Promise<Rows>;
  describe(table: readonly string[], signal?: AbortSignal): Promise<Table>;
  /** The result of a SELECT as a table, without computing it. */
  describeQuery(sql: string, signal?: AbortSignal): Promise<Table>;
  /** The names of a schema's tables and views; for null, those that need no schema before them. */
  listTables(schema: string | null, signal?: AbortSignal, catalog?: string): Promise<string[]>;
  /** Lets `consume` pull the rows a batch at a time, so that they are never all in memory. */
  stream<T>(sql: string, consume: (next: NextRows) => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** What must not appear in any message. */
  secrets(): string[];
  close(): Promise<void>;
}
