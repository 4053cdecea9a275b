import { type Column, type Dialect, isDuration, isNumeric } from '#libs/sql';
import { NumberText } from '../values/number-text.js';
import {
  type Comparable,
  finished,
  shownText,
  type Side,
  whereSpelled,
  withoutTrailingZeros,
} from './side.js';

/** A leading zero makes text a code: 01234 is not the number 1234. */
export const PLAIN_NUMBER = '^-?(?:0|[1-9][0-9]*)(?:\\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?$';
const PLAIN_FLOAT = `${PLAIN_NUMBER}|^-?(?:[nN]a[nN]|[iI]nf(?:inity)?)$`;
/** How an engine writes money in English. */
const EXPORTED_MONEY = '^-?[$£][0-9,]+\\.[0-9]+$';
const FRACTION = '^-?[0-9]+\\.[0-9]+$';

/** Whether the column's values compare as numbers with those of another such column. */
export function comparesAsNumber(column: Column): boolean {
  return isNumeric(column) || column.family === 'boolean' || isDuration(column);
}

function digitsOf({ column, dialect }: Side): string {
  const sql = dialect.column(column);
  if (isDuration(column)) {
    return dialect.toText(dialect.comparableSeconds(sql, column));
  }
  return column.family === 'boolean'
    ? dialect.toText(dialect.cast(sql, 'integer'))
    : dialect.toText(sql, column);
}

/**
 * Engines write large and small floats with an exponent, from different sizes on, and each spells
 * infinity its own way.
 */
function floatText(text: string, dialect: Dialect): string {
  const sign = `CASE WHEN ${text} LIKE '-%' THEN '-' WHEN ${text} IS NOT NULL THEN '' END`;
  const finite = `replace(${dialect.concat(sign, new NumberText(text, dialect).canonicalSize)}, '-0', '0')`;
  const infinite = dialect.concat(sign, "'inf'");
  return `CASE WHEN lower(${text}) LIKE '%nan' THEN 'nan' WHEN lower(${text}) LIKE '%inf%' THEN ${infinite} ELSE ${finite} END`;
}

function booleanText(text: string): string {
  const lower = `lower(${text})`;
  return `CASE WHEN ${lower} IN ('true', 't', 'yes', 'y') THEN '1' WHEN ${lower} IN ('false', 'f', 'no', 'n') THEN '0' ELSE ${text} END`;
}

function withoutCurrency(text: string, dialect: Dialect): string {
  const digits = [...'$£,'].reduce(
    (sql, mark) => `replace(${sql}, ${dialect.text(mark)}, '')`,
    text,
  );
  return `CASE WHEN ${dialect.matches(text, EXPORTED_MONEY)} THEN ${digits} ELSE ${text} END`;
}

/** Reads text that is compared with a column of numbers. */
function spelledNumber({ column, dialect }: Side, other: Column): Comparable {
  const finish = (text: string): string => {
    if (other.family === 'boolean') {
      return booleanText(text);
    }
    if (other.family === 'float') {
      return whereSpelled(text, PLAIN_FLOAT, floatText(`lower(${text})`, dialect), dialect);
    }
    const isPadded = `${text} LIKE '%.%0' AND ${dialect.matches(text, FRACTION)}`;
    return `CASE WHEN ${isPadded} THEN ${withoutTrailingZeros(text, dialect)} ELSE ${text} END`;
  };
  const source = dialect.column(column);
  return { source: other.isMoney ? withoutCurrency(source, dialect) : source, finish };
}

/** Compares numbers, booleans and durations. One side may be text. */
export function comparableNumber(own: Side, other: Side): Comparable {
  const { column, dialect } = own;
  if (column.family === 'text') {
    return spelledNumber(own, other.column);
  }
  // A folder's name holds such a number as text, with its leading zeros.
  if (column.paddedTo && other.column.family === 'text') {
    return finished(shownText(own));
  }
  if (
    column.family === 'float' &&
    column.type === other.column.type &&
    dialect.name === other.dialect.name
  ) {
    // Both are written alike, but zero and NaN may have a sign.
    const finish = (text: string): string =>
      `CASE ${text} WHEN '-0' THEN '0' WHEN '-nan' THEN 'nan' ELSE ${text} END`;
    return { source: shownText(own), finish };
  }
  const source = digitsOf(own);
  if (column.family === 'float' || other.column.family === 'float') {
    return { source, finish: (text) => floatText(text, dialect) };
  }
  if (column.family === 'integer' || column.family === 'boolean') {
    return finished(source);
  }
  return {
    source: dialect.withLeadingZero(source),
    finish: (text) => withoutTrailingZeros(text, dialect),
  };
}
