import type { TypeDetails } from './type-details.js';

/** Column types, reduced to the differences that change the SQL we write. */
export type TypeFamily =
  'integer' | 'decimal' | 'float' | 'boolean' | 'text' | 'date' | 'timestamp' | 'instant' | 'other';

export interface Column extends TypeDetails {
  name: string;
  /** The engine's own name for the type. */
  type: string;
  family: TypeFamily;
  /** Set for a type in which an engine keeps both booleans and small integers. */
  isFlagOrInteger?: true;
  /** Set if the login has no grant to select it. */
  isUnreadable?: true;
  /**
   * What a type that the database's users named, such as a domain, stands for in a schema check.
   */
  underlyingType?: string;
  /** For numbers in a data file that could be dates: advice on how to have them read so. */
  asDates?: string;
  /**
   * For whole numbers from folders such as month=01: the width to which their text is filled with
   * zeros.
   */
  paddedTo?: number;
}

export function isNumeric({ family }: Column): boolean {
  return family === 'integer' || family === 'decimal' || family === 'float';
}

export function isTemporal({ family }: Column): boolean {
  return family === 'date' || family === 'timestamp' || family === 'instant';
}
