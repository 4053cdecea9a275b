import type { Column } from '#libs/sql';

// Trino writes numbers as Java does, with exponents where other engines have none. Rules on length
// and format, and comparisons with text, would then give other results.

/**
 * As PostgreSQL writes a double: plainly from 0.0001 up to 1e15, and otherwise as 1.5e-07 or 1e+15.
 */
export function floatToText(float: string, { type }: Column): string {
  // These are the fewest digits that give the float back. A cast would write 12.5 as 1.25E1.
  const shortest = `format('%s', ${float})`;
  const padded = `CAST(CAST(${shortest} AS decimal(38, 22)) AS varchar)`;
  const plain = `regexp_replace(${padded}, '[.]?0+$', '')`;
  const signed = `regexp_replace(replace(${shortest}, '.0E', 'E'), 'E(\\d)', 'e+$1')`;
  const withExponent = `replace(regexp_replace(${signed}, 'E-(\\d)$', 'e-0$1'), 'E', 'e')`;
  const isPlain = `${float} = 0 OR abs(${float}) >= ${type.toUpperCase()} '1e-4' AND abs(${float}) < 1e15`;
  // format writes NULL as a word.
  return `CASE WHEN ${isPlain} THEN ${plain} WHEN ${float} IS NOT NULL THEN ${withExponent} END`;
}

/**
 * A value of the type `number`, which drops trailing zeros and so casts 100 to 1E+2, without an
 * exponent.
 */
export function numberToText(number: string): string {
  const written = `CAST(${number} AS varchar)`;
  const sign = `CASE WHEN ${written} LIKE '-%' THEN '-' ELSE '' END`;
  const digits = `translate(split_part(${written}, 'E', 1), '-.', '')`;
  const exponent = `CAST(split_part(${written}, 'E', 2) AS integer)`;
  const large = `${sign} || rpad(${digits}, ${exponent} + 1, '0')`;
  const small = `${sign} || rpad('0.', 1 - ${exponent}, '0') || ${digits}`;
  return `CASE WHEN ${written} LIKE '%E+%' THEN ${large} WHEN ${written} LIKE '%E-%' THEN ${small} ELSE replace(${written}, '+', '') END`;
}
