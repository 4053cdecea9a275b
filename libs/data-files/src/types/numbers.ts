import { literal } from '../sql-text.js';
import { MOST_DIGITS } from '../widening/duckdb-types.js';
import type { Reading } from './reading.js';

/** How many digits a column's numbers have before and after the point. */
export interface Digits {
  whole: number;
  scale: number;
}

const MOST_FAST_DIGITS = 18;
const SPACES = " \u00A0\u202F\u2009'’";

/**
 * Numbers from the plainest spelling on. Unless the column is `declared` a number, a leading zero
 * marks a code and a plus before many digits a telephone number.
 */
function readingsFor(declared: boolean): Reading[] {
  const digits = declared ? '\\d+' : '(?:0|[1-9]\\d*)';
  const integer = declared ? `[-+]?${digits}` : `-?${digits}|\\+(?:0|[1-9]\\d{0,5})`;
  const marked = (mark: '.' | ','): Reading[] => {
    const fraction = `[${mark}]\\d+`;
    const plain = `${integer}|[-+]?${digits}${mark === '.' ? '?' : ''}${fraction}`;
    const exponent = `${plain}|[-+]?(?:${digits}${fraction}[eE][-+]?|\\d[eE][-+]?|${digits}[eE][-+])\\d{1,3}`;
    const grouped = (groups: string): string =>
      `${plain}|(?:−${digits}|[-+−]?(?:${groups}))(?:${fraction})?`;
    const withPoint = (text: string): string =>
      mark === '.' ? text : `replace(${text}, ',', '.')`;
    const without = (marks: string) => (text: string) =>
      withPoint(`translate(${text}, ${literal(`−${marks}`)}, '-')`);
    const base = { family: 'number', convention: mark, notation: 'fraction' } as const;
    return [
      { ...base, pattern: plain, value: withPoint },
      { ...base, pattern: exponent, value: withPoint, notation: 'exponent' },
      mark === '.'
        ? // India groups in twos above the thousands.
          {
            ...base,
            pattern: grouped('[1-9]\\d{0,2}(?:,\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3}'),
            value: without(','),
          }
        : {
            ...base,
            pattern: grouped('[1-9]\\d{0,2}(?:\\.\\d{3})+'),
            value: without('.'),
            needsFraction: !declared,
          },
      {
        ...base,
        pattern: grouped(`[1-9]\\d{0,2}(?:[${SPACES}]\\d{3})+`),
        value: without(SPACES),
        needsFraction: !declared,
      },
    ];
  };
  return [
    { family: 'number', pattern: integer, value: (text) => text, notation: 'integer' },
    ...marked('.'),
    ...marked(','),
  ];
}

export const NUMBERS = readingsFor(false);

/** A part of a date or a time, whose leading zero only makes the folders sort. */
export const PADDED_NUMBERS: Reading = {
  family: 'number',
  pattern: '\\d{1,3}',
  value: (text) => text,
  notation: 'integer',
  isPadded: true,
};

/** What accountants write: $1,234.50, (7.75) and 7.75-. Only for columns declared to be numbers. */
function amounts(mark: '.' | ','): Reading {
  const figure = `\\d{1,3}(?:[${mark === '.' ? ',' : '.'}${SPACES}]\\d{3})*(?:[${mark}]\\d+)?|\\d+(?:[${mark}]\\d+)?`;
  const currency = '[$€£¥₹]';
  const amount = `(?:${currency} ?)?(?:${figure})(?:[ \u00A0]?${currency})?`;
  return {
    family: 'number',
    convention: mark,
    notation: 'fraction',
    pattern: `[-−]?${amount}|\\(${amount}\\)|${amount}-|${currency} ?-(?:${figure})`,
    value: (text) =>
      `(CASE WHEN regexp_matches(${text}, '[-−(]') THEN '-' ELSE '' END || ` +
      `replace(regexp_replace(${text}, '[^\\d${mark}]', '', 'g'), ',', '.'))`,
  };
}

export const DECLARED_NUMBERS = [...readingsFor(true), amounts('.'), amounts(',')];

/** Aggregates for the digits of `text`, a value that fits `reading`. */
export function digitsSql(reading: Reading, text: string): [whole: string, scale: string] {
  const number = reading.value(text);
  const sign = `CAST(${number} < '.' AS INTEGER)`;
  if (reading.notation === 'integer') {
    return [`max(strlen(${number}) - ${sign})`, '0'];
  }
  const exponent = reading.notation === 'exponent';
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

/** The exact type for such numbers, if there is one. Integers too long for any are codes. */
export function numberType(
  { whole, scale }: Digits,
  fitsBigint: boolean,
  hasExponent: boolean,
): string | null {
  if (whole + scale > MOST_DIGITS) {
    return scale > 0 || hasExponent ? 'DOUBLE' : null;
  }
  // The widest DECIMAL, because DuckDB does not widen a product of two narrow ones, and overflows.
  if (scale > 0) {
    return `DECIMAL(${MOST_DIGITS},${scale})`;
  }
  return fitsBigint ? 'BIGINT' : 'HUGEINT';
}

export function castNumber(
  number: string,
  reading: Reading,
  type: string,
  { whole, scale }: Digits,
): string {
  // Text becomes a narrow DECIMAL many times faster than a wide one.
  const isNarrow =
    type.startsWith('DECIMAL') &&
    whole + scale <= MOST_FAST_DIGITS &&
    reading.notation !== 'exponent';
  return `CAST(${isNarrow ? `CAST(${number} AS DECIMAL(${MOST_FAST_DIGITS}, ${scale}))` : number} AS ${type})`;
}
