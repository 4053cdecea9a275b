import type { Layout } from '#libs/data-files';
import type { Column, Dialect } from '#libs/sql';

/** Every value is the engine's own text, so that no digit or time zone is lost on the way. */
export type Row = (string | null)[];

export interface Rows {
  columns: string[];
  rows: Row[];
}

/** Gives the next batch of rows. An empty batch means the end. */
export type NextRows = () => Promise<Row[]>;

/** A table, a view or a query's result, with what is needed to select from it. */
export interface Table {
  /** The quoted name, for a FROM clause. */
  sql: string;
  columns: Column[];
  /**
   * Gives the columns of each file, for a table of data files. The table's own columns are the
   * union of those.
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
  /** Runs a SELECT, and gives all of its rows. */
  query(sql: string, signal?: AbortSignal): Promise<Rows>;
  /** Finds a table by the parts of its name. A missing table is a `client` fault. */
  describe(table: readonly string[], signal?: AbortSignal): Promise<Table>;
  /** Describes the result of a SELECT as a table, without computing it. */
  describeQuery(sql: string, signal?: AbortSignal): Promise<Table>;
  /** The names of a schema's tables and views. Null means those that need no schema's name. */
  listTables(schema: string | null, signal?: AbortSignal, catalog?: string): Promise<string[]>;
  /** Lets `consume` pull the rows a batch at a time, so that they are never all in memory. */
  stream<T>(sql: string, consume: (next: NextRows) => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** The URLs, passwords and tokens that must be redacted from every message. */
  secrets(): string[];
  close(): Promise<void>;
}
