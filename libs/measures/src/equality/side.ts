import { type Column, type Dialect, storedSql } from '#libs/sql';

/** One of two columns whose values are to be compared. They may lie in different engines. */
export interface Side {
  column: Column;
  dialect: Dialect;
  /** The zone whose clocks a timestamp without a zone shows. */
  timestampsIn: string;
}

/**
 * SQL for a text that is equal on two sides exactly when their values are, and NULL only for NULL.
 */
export interface Comparable {
  /** Read from the table. */
  source: string;
  /**
   * Makes the text from `source`. It may name that many times, so a caller can compute it once and
   * pass its name.
   */
  finish(source: string): string;
}

/** A Comparable whose `source` is already the text to compare. */
export function finished(source: string): Comparable {
  return { source, finish: (text) => text };
}

/** The side's values as their engine's own client shows them. */
export function shownText({ column, dialect }: Pick<Side, 'column' | 'dialect'>): string {
  const sql = dialect.column(column);
  if (column.family === 'text') {
    return sql;
  }
  if (column.isMoney) {
    return dialect.toText(storedSql(column, (name) => dialect.identifier(name)));
  }
  const text = dialect.toText(sql, column);
  if (column.paddedTo) {
    return `lpad(${text}, CAST(greatest(${column.paddedTo}, ${dialect.length(text)}) AS INTEGER), '0')`;
  }
  // Some engines write a whole double as 1.0, and others as 1.
  return column.family === 'float' ? `regexp_replace(${text}, '[.]0$', '')` : text;
}

/** Drops the zeros that end a fraction, and then a point that ends the text. */
export function withoutTrailingZeros(text: string, dialect: Dialect): string {
  const trimmed = dialect.trim(dialect.trim(text, 'end', '0'), 'end', '.');
  return `CASE WHEN ${dialect.position(text, '.')} > 0 THEN ${trimmed} ELSE ${text} END`;
}

/**
 * `converted` for text that matches `pattern`. Other text is marked, so that it equals no value of
 * the other side.
 */
export function whereSpelled(
  text: string,
  pattern: string,
  converted: string,
  dialect: Dialect,
): string {
  return `CASE WHEN ${dialect.matches(text, pattern)} THEN ${converted} ELSE ${dialect.concat("'?'", text)} END`;
}
