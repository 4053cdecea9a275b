export type Family = 'number' | 'boolean' | 'time';
export type TimeType = 'DATE' | 'TIMESTAMP' | 'TIMESTAMPTZ';

/** One way of writing numbers, booleans or times as text. */
export interface ValueFormat {
  family: Family;
  /** A regex for the text that it accepts, in the syntax that JavaScript and DuckDB share. */
  pattern: string;
  /**
   * The SQL that parses the SQL expression `text`. A number comes out as plain text, ready to cast.
   * A time that does not exist comes out as NULL, or with `strict` raises an error.
   */
  parseSql(text: string, options?: { strict: boolean }): string;
  /**
   * Formats of different conventions can read one text as different values, as with 1,234 or
   * 01/02/2024.
   */
  convention?: '.' | ',' | 'DD/MM/YYYY' | 'MM/DD/YYYY' | 'YYYY/MM/DD';
  /** For numbers, the richest notation that the parsed text may have. */
  notation?: 'integer' | 'fraction' | 'exponent';
  /**
   * Set if text without a fraction may as well be something else, such as the telephone number
   * 123 456 789 or the IP address 192.168.100.200.
   */
  needsFraction?: boolean;
  /** Set for whole numbers that are padded with zeros, as in month=01. */
  isPadded?: boolean;
  type?: TimeType;
  /** For instants, the pattern of the texts among them that have a time of day but no offset. */
  withoutOffset?: string;
}

export const BOOLEANS: ValueFormat = {
  family: 'boolean',
  pattern: '[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]',
  parseSql: (text) => text,
};

/** A column that is declared to be boolean may also have 0 and 1, y and n, t and f, yes and no. */
export const DECLARED_BOOLEANS: ValueFormat = {
  ...BOOLEANS,
  pattern: `${BOOLEANS.pattern}|[01YyNnTtFf]|[Yy](?:es|ES)|[Nn][Oo]`,
};

const regexCache = new WeakMap<ValueFormat, RegExp>();

export function accepts(format: ValueFormat, text: string): boolean {
  let regex = regexCache.get(format);
  if (!regex) {
    regex = new RegExp(`^(?:${format.pattern})$`);
    regexCache.set(format, regex);
  }
  return regex.test(text);
}
