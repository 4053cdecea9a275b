import { MAX_DIGITS } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { DOUBLE_DIGITS } from '../widening/conversions.js';
import type { FormatMatch } from './column-profile.js';
import type { ColumnSlice } from './conventions.js';
import { type Digits, digitsSql, INT64_DIGITS, numberType } from './numbers.js';
import { findValue } from './value-errors.js';

interface FileNumbers extends Digits {
  /** Such as "BIGINT in a.csv". */
  description: string;
}

/**
 * A SQL condition for a number that a DECIMAL would hold but a DOUBLE would change. A number that
 * is just a printed double, in its shortest form or at this length, does not count.
 */
function isRoundedByDouble(number: string): string {
  const digitsOf = (text: string): string =>
    `trim(regexp_replace(${text}, '[eE].*|\\D', '', 'g'), '0')`;
  const digits = digitsOf(number);
  const double = `CAST(${number} AS DOUBLE)`;
  const atItsLength = `printf('%.*e', CAST(greatest(strlen(${digits}) - 1, 0) AS INTEGER), ${double})`;
  const printed = [`CAST(${double} AS VARCHAR)`, atItsLength].map(digitsOf);
  return `strlen(${digits}) BETWEEN ${DOUBLE_DIGITS + 1} AND ${MAX_DIGITS} AND ${digits} NOT IN (${printed.join(', ')})`;
}

/** The type that each file's numbers would have alone, with their digits. */
async function numbersByFile(
  { group, profile }: ColumnSlice,
  { format }: FormatMatch,
  inspector: Inspector,
): Promise<FileNumbers[]> {
  const rows = await inspector.query(
    `SELECT ${group.rawTable.fileSql}, ${digitsSql(format, profile.trimmedSql).join(', ')} FROM ${group.textFrom}
     WHERE ${profile.trimmedSql} IS NOT NULL GROUP BY 1 ORDER BY 1`,
  );
  return rows.map(([path, whole, scale]) => {
    const digits = { whole: Math.max(Number(whole), 1), scale: Math.max(Number(scale), 0) };
    const type = numberType(digits, {
      fitsBigint: digits.whole <= INT64_DIGITS,
      hasExponent: true,
    });
    return {
      ...digits,
      description: `${type} in ${group.inputs.find((input) => input.path === path)?.file.name}`,
    };
  });
}

/**
 * For a column whose numbers together are too long for a DECIMAL, gives the error if a DOUBLE would
 * round one of them. `matchesBySlice` has the likely matches of each slice.
 */
export async function describeRounding(
  slices: readonly ColumnSlice[],
  matchesBySlice: readonly FormatMatch[][],
  inspector: Inspector,
): Promise<string | undefined> {
  const numbers: { slice: ColumnSlice; match: FormatMatch }[] = [];
  for (const [index, slice] of slices.entries()) {
    const match = matchesBySlice[index]?.[0];
    if (match) {
      numbers.push({ slice, match });
    }
  }

  let found: { description: string } | undefined;
  for (const { slice, match } of numbers) {
    const number = match.format.parseSql(slice.profile.trimmedSql);
    found ??= await findValue(slice, isRoundedByDouble(number), inspector);
  }
  if (!found) {
    return undefined;
  }

  const files: FileNumbers[] = [];
  for (const { slice, match } of numbers) {
    files.push(...(await numbersByFile(slice, match, inspector)));
  }
  const largest = files.reduce((most, file) => (file.whole > most.whole ? file : most));
  const finest = files.reduce((most, file) => (file.scale > most.scale ? file : most));
  const cause =
    largest === finest
      ? `the column's numbers need more than a DECIMAL's ${MAX_DIGITS} digits`
      : `no DECIMAL holds both its ${largest.description} and its ${finest.description}`;
  return `${found.description} has more digits than a DOUBLE keeps, and ${cause}; set the column to text in column_types, or to double to round it`;
}
