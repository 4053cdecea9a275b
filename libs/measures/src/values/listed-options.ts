import type { Column } from '#libs/sql';
import { MeasureError } from '../measure-error.js';

export interface ListOptions {
  /**
   * Whether the list names bad values, so that one that can never match would let bad rows pass.
   */
  namesBadValues: boolean;
}

/**
 * Handles a listed value that is meant as the column's type but cannot be read as it. Among good
 * values it just matches nothing, and this gives null. Among bad values that would be a false pass,
 * so it throws.
 */
export function skipOrRefuse(
  value: string,
  column: Column,
  example: string,
  options: ListOptions,
): null {
  if (!options.namesBadValues) {
    return null;
  }
  throw new MeasureError(
    `the listed value "${value}" cannot be read as ${column.type}, the type of column "${column.name}"; write it like ${example}`,
  );
}
