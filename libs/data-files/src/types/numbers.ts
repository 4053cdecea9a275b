import { MAX_DIGITS } from '../duckdb/duckdb-types.js';
import { literal } from '../duckdb/sql-text.js';
import type { ValueFormat } from './value-format.js';

/** How many digits a column's numbers have before and after the point. */
export interface Digits {
  whole: number;
  scale: number;
}

/** Any number of this many digits fits 64 bits, as a BIGINT or as a narrow DECIMAL. */
export const INT64_DIGITS = 18;

/** The spaces and apostrophes that may separate thousands. */
const SPACES = " \u00A0\u202F\u2009'’";

// India groups in twos above the thousands.
const GROUPED_BY_COMMAS = '[1-9]\\d{0,2}(?:,\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3}';
const GROUPED_BY_POINTS = '[1-9]\\d{0,2}(?:\\.\\d{3})+';
const GROUPED_BY_SPACES = `[1-9]\\d{0,2}(?:[${SPACES}]\\d{3})+`;

/**
 * The number formats, from the plainest on. Unless the column is declared to be a number, a leading
 * zero means a code, and a plus before many digits means a telephone number.
 */
function numberFormats({ isDeclared }: { isDeclared: boolean }): ValueFormat[] {
  const digits = isDeclared ? '\\d+' : '(?:0|[1-9]\\d*)';
  const integer = isDeclared ? `[-+]?${digits}` : `-?${digits}|\\+(?:0|[1-9]\\d{0,5})`;

  const withDecimalMark = (mark: '.' | ','): ValueFormat[] => {
    const fraction = `[${mark}]\\d+`;
    const plain = `${integer}|[-+]?${digits}${mark === '.' ? '?' : ''}${fraction}`;
    const exponent = `${plain}|[-+]?(?:${digits}${fraction}[eE][-+]?|\\d[eE][-+]?|${digits}[eE][-+])\\d{1,3}`;
    const withPoint = (text: string): string =>
      mark === '.' ? text : `replace(${text}, ',', '.')`;

    const base = { family: 'number', convention: mark, notation: 'fraction' } as const;
    const grouped = (groups: string, separators: string): ValueFormat => ({
      ...base,
      pattern: `${plain}|(?:−${digits}|[-+−]?(?:${groups}))(?:${fraction})?`,
      // This turns a typographic minus into a hyphen, and drops the separators.
      parseSql: (text) => withPoint(`translate(${text}, ${literal(`−${separators}`)}, '-')`),
    });
    const needsFraction = !isDeclared;
    return [
      { ...base, pattern: plain, parseSql: withPoint },
      { ...base, pattern: exponent, parseSql: withPoint, notation: 'exponent' },
      mark === '.'
        ? grouped(GROUPED_BY_COMMAS, ',')
        : { ...grouped(GROUPED_BY_POINTS, '.'), needsFraction },
      { ...grouped(GROUPED_BY_SPACES, SPACES), needsFraction },
    ];
  };

  return [
    { family: 'number', pattern: integer, parseSql: (text) => text, notation: 'integer' },
    ...withDecimalMark('.'),
    ...withDecimalMark(','),
  ];
}

export const NUMBERS = numberFormats({ isDeclared: false });

/** A part of a date or a time in a folder's name, whose leading zero is only there for sorting. */
export const PADDED_NUMBERS: ValueFormat = {
  family: 'number',
  pattern: '\\d{1,3}',
  parseSql: (text) => text,
  notation: 'integer',
  isPadded: true,
};

/** What accountants write: $1,234.50, (7.75) and 7.75-. Only for columns declared to be numbers. */
function amounts(mark: '.' | ','): ValueFormat {
  const figure = `\\d{1,3}(?:[${mark === '.' ? ',' : '.'}${SPACES}]\\d{3})*(?:[${mark}]\\d+)?|\\d+(?:[${mark}]\\d+)?`;
  const currency = '[$€£¥₹]';
  const amount = `(?:${currency} ?)?(?:${figure})(?:[ \u00A0]?${currency})?`;
  return {
    family: 'number',
    convention: mark,
    notation: 'fraction',
    pattern: `[-−]?${amount}|\\(${amount}\\)|${amount}-|${currency} ?-(?:${figure})`,
    parseSql: (text) =>
      `(CASE WHEN regexp_matches(${text}, '[-−(]') THEN '-' ELSE '' END || ` +
      `replace(regexp_replace(${text}, '[^\\d${mark}]', '', 'g'), ',', '.'))`,
  };
}

export const DECLARED_NUMBERS = [
  ...numberFormats({ isDeclared: true }),
  amounts('.'),
  amounts(','),
];

/** The aggregates that count the digits of `text`, whose values all match `format`. */
export function digitsSql(format: ValueFormat, text: string): [whole: string, scale: string] {
  const number = format.parseSql(text);
  // Both signs sort before the point and the digits.
  const sign = `CAST(${number} < '.' AS INTEGER)`;
  if (format.notation === 'integer') {
    return [`max(strlen(${number}) - ${sign})`, '0'];
  }

  const exponent = format.notation === 'exponent';
  const mantissa = exponent ? `split_part(lower(${number}), 'e', 1)` : number;
  const shift = exponent
    ? `coalesce(TRY_CAST(split_part(lower(${number}), 'e', 2) AS INTEGER), 0)`
    : '0';
  const point = `coalesce(nullif(strpos(${mantissa}, '.'), 0), strlen(${mantissa}) + 1)`;
  return [
    `max(${point} - 1 - ${sign} + ${shift})`,
    `max(greatest(strlen(${mantissa}) - ${point}, 0) - ${shift})`,
  ];
}

/**
 * The type for such numbers: an exact one if they fit, or else DOUBLE. Integers that are too long
 * are taken for codes, and give null.
 */
export function numberType(
  { whole, scale }: Digits,
  { fitsBigint, hasExponent }: { fitsBigint: boolean; hasExponent: boolean },
): string | null {
  if (whole + scale > MAX_DIGITS) {
    return scale > 0 || hasExponent ? 'DOUBLE' : null;
  }
  // DuckDB does not widen the product of two narrow decimals, and overflows, so this is the widest.
  if (scale > 0) {
    return `DECIMAL(${MAX_DIGITS},${scale})`;
  }
  return fitsBigint ? 'BIGINT' : 'HUGEINT';
}

export function castNumber(
  number: string,
  format: ValueFormat,
  type: string,
  { whole, scale }: Digits,
): string {
  // DuckDB casts text to a narrow DECIMAL many times faster than to a wide one.
  const isNarrow =
    type.startsWith('DECIMAL') && whole + scale <= INT64_DIGITS && format.notation !== 'exponent';
  const source = isNarrow ? `CAST(${number} AS DECIMAL(${INT64_DIGITS}, ${scale}))` : number;
  return `CAST(${source} AS ${type})`;
}
