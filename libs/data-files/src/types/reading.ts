export type Family = 'number' | 'boolean' | 'time';
export type TimeType = 'DATE' | 'TIMESTAMP' | 'TIMESTAMPTZ';

/** One way in which a column's text may spell values. */
export interface Reading {
  family: Family;
  /** The text that it accepts, in the syntax that JavaScript and DuckDB share. */
  pattern: string;
  /**
   * The value of a text: for numbers their plain spelling, for times NULL (if `strict`, an error)
   * on no such day.
   */
  value(text: string, strict?: boolean): string;
  /**
   * Readings of different conventions can make different values of one text, as of 1,234 or
   * 01/02/2024.
   */
  convention?: '.' | ',' | 'DD/MM/YYYY' | 'MM/DD/YYYY' | 'YYYY/MM/DD';
  /** For numbers, which of these the plain spelling may have. */
  notation?: 'integer' | 'fraction' | 'exponent';
  /**
   * Without a fraction such text is as likely a telephone number or an address: 123 456 789,
   * 192.168.100.200.
   */
  needsFraction?: boolean;
  /** Set for whole numbers that are filled up with zeros, as in month=01. */
  isPadded?: boolean;
  type?: TimeType;
  /** For instants, the pattern of the texts among them that have a time of day but no offset. */
  withoutOffset?: string;
}

export const BOOLEANS: Reading = {
  family: 'boolean',
  pattern: '[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]',
  value: (text) => text,
};

const compiled = new WeakMap<Reading, RegExp>();

export function accepts(reading: Reading, text: string): boolean {
  const pattern = compiled.get(reading) ?? new RegExp(`^(?:${reading.pattern})$`);
  compiled.set(reading, pattern);
  return pattern.test(text);
}
