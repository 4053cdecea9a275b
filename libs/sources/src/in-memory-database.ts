import type { Token } from '#libs/sql';
import type { Clock } from '#libs/time';
import type { Source } from './source.js';

/**
 * The type of a column's values. A number is the scale of an exact decimal, `huge` is whole numbers
 * that a double cannot hold, and `instant` is milliseconds since 1970.
 */
export type InMemoryType = 'boolean' | 'text' | 'json' | 'double' | 'huge' | 'instant' | number;

export interface InMemoryColumn {
  name: string;
  /** The index of the column's cell within a row. Several columns may show one cell. */
  slot: number;
  /** Null for a field that has only ever been NULL, which must compare with anything. */
  type: InMemoryType | null;
  /** Set if queries see the values as times. */
  castTo?: 'date' | 'instant';
  /** For a number that is cast to an instant, the milliseconds in one unit. */
  unitMs?: number;
  /** Greater for a field that first appeared in a later partition. Infinity until it appears. */
  rank: number;
}

/** Rows that lie end to end in `cells`. Only the first `length` cells count. */
export interface RowChunk {
  cells: unknown[];
  length: number;
}

export interface InMemoryTable {
  name: string;
  /** The name of an added column of dates: 1970-01-01 for the first partition, and so on. */
  partitionColumn: string;
  columns: readonly InMemoryColumn[];
  /** The number of cells in a row. */
  width: number;
  partitions: readonly { chunks: readonly RowChunk[] }[];
}

/** A name in users' SQL. `a.b.c` is one name. */
export interface SqlName {
  name: string;
  /** The indexes of the name's first and last token. */
  first: number;
  last: number;
  /**
   * A `bare` word, as in `status = error`, is text unless a field has that name. An `unsure` word
   * may be part of SQL itself, such as a type or a unit.
   */
  role: 'field' | 'bare' | 'unsure';
}

/** A name in users' SQL that matches a column. */
export interface ColumnReference extends SqlName {
  column: InMemoryColumn;
}

export interface InMemoryOptions {
  timezone: string;
  /** Gives the text of a value in a column of text. */
  cellText: (value: unknown) => string;
  /** Finds the names of columns among the tokens of users' SQL. */
  findColumns: (tokens: readonly Token[], columns: readonly InMemoryColumn[]) => ColumnReference[];
}

export interface InMemorySourceSettings {
  name: string;
  samples: boolean;
  mask: string[];
}

/** A database in this process that holds one table at a time, and can read no file. */
export interface InMemoryDatabase {
  /** Replaces the table. */
  load(table: InMemoryTable): Promise<void>;
  /** Presents the database as a source, for the engine to query. */
  asSource(settings: InMemorySourceSettings, clock: Clock): Source;
  /** Whether an error's message blames the SQL itself, rather than the values that it read. */
  isStatementError(message: string): boolean;
  close(): Promise<void>;
}
