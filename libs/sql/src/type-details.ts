import type { Column } from './column.js';

/**
 * The types of the family `other` whose values Assay understands. Any other is compared as its
 * engine writes it.
 */
export type ValueKind =
  'uuid' | 'network' | 'mac' | 'time' | 'interval' | 'binary' | 'json' | 'array' | 'map' | 'struct';

/** What a column's family does not say about its type. */
export interface TypeDetails {
  kind?: ValueKind;
  /** A struct's fields, an array's one element, or a map's key and value. */
  parts?: Column[];
  /** The name of the type behind an alias such as a domain, for casts. */
  baseType?: string;
  /** Set for a decimal type that holds NaN, as every float type does. */
  holdsNaN?: true;
  /** Set for text that the engine pads with spaces, which are no part of the value. */
  isPadded?: true;
  /** Set for a timestamp with digits beyond the microsecond. */
  hasNanoseconds?: true;
  /**
   * Set for a field of a JSON document. It is text, but may have been a number or an array there.
   */
  inJson?: { arrayLength: string };
  /** The SQL for a value inside a column, such as a field. A column itself goes by its name. */
  expression?: string;
  /** How many arrays or maps the value lies in. */
  elementDepth?: number;
}

/** A column's values as the engine stores them. */
export function storedSql(column: Column, identifier: (name: string) => string): string {
  return column.expression ?? identifier(column.name);
}

export function isNested({ kind }: Column): boolean {
  return kind === 'array' || kind === 'map' || kind === 'struct';
}

/** A time of day counts as the time since midnight. */
export function isDuration({ kind }: Column): boolean {
  return kind === 'time' || kind === 'interval';
}

/** A decimal with a precision holds NaN at most. */
export function canBeInfinite({ family, holdsNaN, type }: Column): boolean {
  return family === 'float' || (holdsNaN === true && !type.includes('('));
}

export function canBeNaN({ family, holdsNaN }: Column): boolean {
  return family === 'float' || holdsNaN === true;
}
