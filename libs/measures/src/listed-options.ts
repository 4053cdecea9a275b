import type { Column } from '#libs/sql';
import { MeasureError } from './measure.js';

export interface ListOptions {
  /**
   * Whether the list names bad values, so that one that can never match would let bad rows pass.
   */
  namesBadValues: boolean;
}

/**
 * For a listed value that is meant as the column's type, but is spelled in a way that cannot be
 * read as it.
 */
export function refuseUnread(
  value: string,
  column: Column,
  example: string,
  options: ListOptions,
): [] {
  if (!options.namesBadValues) {
    return [];
  }
  throw new MeasureError(
    `the listed value "${value}" cannot be read as ${column.type}, the type of column "${column.name}"; write it like ${example}`,
  );
}
