import { inQuotes } from '../data-file-error.js';
import type { Inspector } from '../duckdb/inspector.js';
import { literal } from '../duckdb/sql-text.js';
import type { FormatMatch } from './column-profile.js';
import type { ColumnSlice } from './conventions.js';
import { suggestDateFormat } from './numbers-as-dates.js';

interface FoundValue {
  value: string;
  /** For messages: `orders.csv, line 7: "x" in the column "y"`. */
  description: string;
}

/** Finds the first value of a slice that meets a SQL condition. */
export async function findValue(
  { group, profile }: ColumnSlice,
  condition: string,
  inspector: Inspector,
): Promise<FoundValue | undefined> {
  const { column, trimmedSql } = profile;
  const [row] = await inspector.query(
    `SELECT ${trimmedSql}, ${group.rawTable.fileSql} FROM ${group.textFrom} WHERE ${condition} LIMIT 1`,
  );
  if (!row) {
    return undefined;
  }

  const value = row[0] ?? '';
  const input = group.inputs.find(({ path }) => path === row[1]) ?? group.inputs[0];
  const location =
    column.positionOrKey === undefined
      ? undefined
      : await input?.locate?.(column, value, inspector.signal);
  const description = `${location ?? input?.file.name}: ${inQuotes(value)} in the column ${inQuotes(column.name)}`;
  return { value, description };
}

/** Finds the value that ruled out the slice's last format. The profile may hold only its start. */
export function findMismatch(
  slice: ColumnSlice,
  inspector: Inspector,
): Promise<FoundValue | undefined> {
  const { textSql, mismatch = '' } = slice.profile;
  return findValue(slice, `starts_with(trim(${textSql}), ${literal(mismatch)})`, inspector);
}

/** The error for a slice that matches several formats, unless they agree on every value. */
export async function describeAmbiguity(
  slice: ColumnSlice,
  matches: FormatMatch[],
  inspector: Inspector,
): Promise<string | undefined> {
  const [first, ...others] = matches.map(({ format }) => format.parseSql(slice.profile.trimmedSql));
  const disagree = others.map((other) => `${first} <> ${other}`).join(' OR ');
  const found = await findValue(slice, disagree, inspector);
  if (!found) {
    return undefined;
  }

  const { value, description } = found;
  if (matches[0]?.format.family === 'number') {
    return `${description} may have a decimal mark or a thousands mark; set decimal_separator to "." or ","`;
  }
  // The suggested formats take their separator and the length of their year from the value.
  const suggestions = matches.map(({ format }) =>
    (format.convention ?? '')
      .replaceAll('/', value.includes('/') ? '/' : '-')
      .replace('YYYY', /^[\d/-]*\d{4}/.test(value) ? 'YYYY' : 'YY'),
  );
  return `${description} can be read as more than one date, and no other row settles it; set date_format to ${suggestions.join(' or ')}`;
}

/** The error for a slice with a value that is not of the column's declared type. */
export async function describeMismatch(
  slice: ColumnSlice,
  type: string,
  inspector: Inspector,
): Promise<string> {
  const { mismatch = '', column } = slice.profile;
  const found = await findMismatch(slice, inspector);
  const description = found?.description ?? `a value in the column ${inQuotes(column.name)}`;

  const isTime = type === 'date' || type === 'timestamp';
  const fix = isTime ? suggestDateFormat(column.name, mismatch) : undefined;
  if (fix) {
    return `${description} is not a ${type}; ${fix}`;
  }
  const options = isTime ? 'date_format, null_values' : 'null_values';
  return `${description} is not a ${type}; see ${options}, or take the column out of column_types to read it as text`;
}
