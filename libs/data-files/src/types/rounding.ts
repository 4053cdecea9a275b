import { MOST_DIGITS } from '../widening/duckdb-types.js';
import { find, type Finder } from './complaints.js';
import type { Slice } from './conventions.js';
import { type Digits, digitsSql, numberType } from './numbers.js';
import type { Fit } from './profile.js';

interface FileNumbers extends Digits {
  /** Such as "BIGINT in a.csv". */
  description: string;
}

/**
 * True for a number that an exact type would hold, and that is not what any double prints as at its
 * length.
 */
function isRoundedByDouble(number: string): string {
  const digitsOf = (text: string): string =>
    `trim(regexp_replace(${text}, '[eE].*|\\D', '', 'g'), '0')`;
  const digits = digitsOf(number);
  const double = `CAST(${number} AS DOUBLE)`;
  const atItsLength = `printf('%.*e', CAST(greatest(strlen(${digits}) - 1, 0) AS INTEGER), ${double})`;
  const printed = [`CAST(${double} AS VARCHAR)`, atItsLength].map(digitsOf);
  return `strlen(${digits}) BETWEEN 16 AND ${MOST_DIGITS} AND ${digits} NOT IN (${printed.join(', ')})`;
}

/** The type that each file's numbers would have alone, with their digits. */
async function numbersByFile(
  { group, profile }: Slice,
  { reading }: Fit,
  finder: Finder,
): Promise<FileNumbers[]> {
  const rows = await finder.inspector.ask(
    `SELECT ${group.relation.fileSql}, ${digitsSql(reading, profile.bare).join(', ')} FROM ${group.textFrom}
     WHERE ${profile.bare} IS NOT NULL GROUP BY 1 ORDER BY 1`,
  );
  return rows.map(([path, whole, scale]) => {
    const digits = { whole: Math.max(Number(whole), 1), scale: Math.max(Number(scale), 0) };
    const type = numberType(digits, digits.whole < 19, true);
    return {
      ...digits,
      description: `${type} in ${group.parts.find((part) => part.path === path)?.file.name}`,
    };
  });
}

/**
 * For numbers that together are too long for a DECIMAL: the complaint if a DOUBLE would round one
 * of them.
 */
export async function describeRounding(
  slices: readonly Slice[],
  likely: readonly Fit[][],
  finder: Finder,
): Promise<string | undefined> {
  const numbers = slices.flatMap(
    (slice, at) => likely[at]?.slice(0, 1).map((fit) => ({ slice, fit })) ?? [],
  );
  let found: [string, string] | undefined;
  for (const { slice, fit } of numbers) {
    found ??= await find(slice, isRoundedByDouble(fit.reading.value(slice.profile.bare)), finder);
  }
  if (!found) {
    return undefined;
  }

  const files: FileNumbers[] = [];
  for (const { slice, fit } of numbers) {
    files.push(...(await numbersByFile(slice, fit, finder)));
  }
  const largest = files.reduce((most, file) => (file.whole > most.whole ? file : most));
  const finest = files.reduce((most, file) => (file.scale > most.scale ? file : most));
  const cause =
    largest === finest
      ? `the column's numbers need more than a DECIMAL's ${MOST_DIGITS} digits`
      : `no DECIMAL holds both its ${largest.description} and its ${finest.description}`;
  return `${found[0]} has more digits than a DOUBLE keeps, and ${cause}; set the column to text in column_types, or to double to round it`;
}
