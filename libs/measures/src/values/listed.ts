import { parseExact } from '#libs/results';
import { anyOf, canBeNaN, type Column, type Dialect, isNumeric, isTemporal } from '#libs/sql';
import type { Side } from '../equality/index.js';
import { PLAIN_NUMBER } from '../equality/numbers.js';
import { VALUE_TYPES } from '../formats.js';
import { type ListOptions, skipOrRefuse } from './listed-options.js';
import { isListedAsOther } from './listed-other.js';

const TRUE_WORDS = /^(true|t|yes|y|on)$/i;
const FALSE_WORDS = /^(false|f|no|n|off)$/i;

/** 1,000 or $5: a number, though which one depends on the reader's country. */
const LOCAL_NUMBER = /^[-+]?\p{Sc}?\d[\d.,]*$/u;
/** 01/02/2025 or 2025-1-2, but not 00/00/0000 or 99/99/9999, which no column of dates can hold. */
const LOCAL_DATE = /^(\d{4}[-/.])?(0?[1-9]|[12]\d|3[01])[-/.](0?[1-9]|[12]\d|3[01])(?!\d)/;
const ISO_DATE = /^\d{4}-\d\d-\d\d( *$|[T ]\d)/;

function listedNumber(value: string, column: Column, options: ListOptions): string | null {
  let written = value;
  if (column.family === 'boolean') {
    written = value.replace(TRUE_WORDS, '1').replace(FALSE_WORDS, '0');
  } else if (column.isFlagOrInteger) {
    written = value.replace(/^true$/i, '1').replace(/^false$/i, '0');
  }
  // This is how an engine shows money in English.
  if (column.isMoney && /^-?\p{Sc}[\d,]+\.\d+$/u.test(value)) {
    written = value.replace(/[^-\d.]/g, '');
  }
  const number = parseExact(written);
  if (!number) {
    return LOCAL_NUMBER.test(value) ? skipOrRefuse(value, column, '1250.5', options) : null;
  }
  if (column.family === 'float') {
    return number.toString();
  }
  return number.isFinite() || canBeNaN(column) ? number.toFixed() : null;
}

function listedTime(
  value: string,
  column: Column,
  dialect: Dialect,
  options: ListOptions,
): string | null {
  if (new RegExp(VALUE_TYPES.timestamp).test(value)) {
    return dialect.literal(value, column);
  }
  if (/^-?infinity$/i.test(value)) {
    return dialect.hasInfiniteTimes ? dialect.literal(value, column) : null;
  }
  const isMisspelt = LOCAL_DATE.test(value) && (!ISO_DATE.test(value) || value.trim().length > 10);
  return isMisspelt
    ? skipOrRefuse(value, column, '2025-03-01 or 2025-03-01T05:00:00Z', options)
    : null;
}

/**
 * A number's digits, or another value's literal. Null if the column's type cannot hold the value.
 */
function listItem(value: string, { column, dialect }: Side, options: ListOptions): string | null {
  if (column.isFlagOrInteger || isNumeric(column)) {
    return listedNumber(value, column, options);
  }
  if (column.family === 'boolean') {
    if (TRUE_WORDS.test(value) || value === '1') {
      return 'TRUE';
    }
    return FALSE_WORDS.test(value) || value === '0' ? 'FALSE' : null;
  }
  if (isTemporal(column)) {
    return listedTime(value, column, dialect, options);
  }
  return dialect.text(column.isPadded ? value.replace(/(?<! ) +$/, '') : value);
}

/** In JSON, 1.0 and 1 are one number. */
function isListedJsonNumber(
  sql: string,
  values: readonly string[],
  dialect: Dialect,
): string | null {
  const numbers = values.filter((value) => new RegExp(PLAIN_NUMBER).test(value));
  const tests = numbers.map((value) =>
    dialect.compareNumberText(sql, '=', parseExact(value)?.toFixed() ?? value),
  );
  if (tests.length === 0) {
    return null;
  }
  return `CASE WHEN ${dialect.matches(sql, PLAIN_NUMBER)} THEN ${anyOf(...tests)} ELSE FALSE END`;
}

/**
 * SQL for whether the column's value is one of `values`, each read as the column's type. A value
 * that the type cannot hold, such as N/A among numbers, matches nothing.
 */
export function isListed(side: Side, values: readonly string[], options: ListOptions): string {
  const { column, dialect } = side;
  if (column.family === 'other') {
    return isListedAsOther(side, values, options) ?? 'FALSE';
  }
  const sql = dialect.column(column);
  const readValues = values.map((value) => listItem(value, side, options));
  const items = [...new Set(readValues)].filter((item) => item !== null);
  if (items.length === 0) {
    return 'FALSE';
  }
  if (isNumeric(column)) {
    return dialect.isAmong(sql, items, column);
  }
  // A column's collation may ignore case or spaces.
  const isAmong = `${column.family === 'text' ? dialect.bytewise(sql) : sql} IN (${items.join(', ')})`;
  return anyOf(isAmong, column.inJson ? isListedJsonNumber(sql, values, dialect) : null) ?? isAmong;
}
