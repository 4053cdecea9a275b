/** Column types, reduced to the differences that change the SQL we write. */
export type TypeFamily =
  'integer' | 'decimal' | 'float' | 'boolean' | 'text' | 'date' | 'timestamp' | 'instant' | 'other';

/**
 * The types in the family `other` whose values Assay understands. A type of no known kind is
 * compared by the text that its engine writes for it.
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
  /**
   * Set for padded text whose groups are named with the padding, because stored history goes by
   * those names.
   */
  keepsPaddingInGroups?: true;
  /** Set for a decimal type that the engine shows with a currency sign. */
  isMoney?: true;
  /** Set for a timestamp with digits beyond the microsecond. */
  hasNanoseconds?: true;
  /**
   * Set for a field of a JSON document. The field is read as text, but the document may hold a
   * number or an array there. `arrayLength` is the SQL for such an array's length.
   */
  inJson?: { arrayLength: string };
  /** The SQL for a value inside a column, such as a field. A whole column has none. */
  expression?: string;
  /** How many arrays or maps the value lies in. */
  elementDepth?: number;
}

/** A column of a table or a query, or a value nested inside one. */
export interface Column extends TypeDetails {
  name: string;
  /** The engine's own name for the type. */
  type: string;
  family: TypeFamily;
  /** Set for a type in which an engine keeps both booleans and small integers. */
  isFlagOrInteger?: true;
  /** Set if the login has no grant to select it. */
  isUnreadable?: true;
  /** The type behind a user-defined type, such as a domain, for schema checks. */
  underlyingType?: string;
  /** For numbers in a data file that could be dates: advice on how to have them read so. */
  asDates?: string;
  /** For whole numbers from folders such as month=01: the width of their zero-padded text. */
  paddedTo?: number;
}

export function isNumeric({ family }: Column): boolean {
  return family === 'integer' || family === 'decimal' || family === 'float';
}

export function isTemporal({ family }: Column): boolean {
  return family === 'date' || family === 'timestamp' || family === 'instant';
}
