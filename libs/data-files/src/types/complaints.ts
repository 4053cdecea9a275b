import { shown } from '../data-file-error.js';
import type { Inspector } from '../inspector.js';
import { literal } from '../sql-text.js';
import type { Slice } from './conventions.js';
import { cureForNumberAsDate } from './numbers-as-dates.js';
import type { Fit } from './profile.js';

export interface Finder {
  inspector: Inspector;
  signal: AbortSignal;
}

/**
 * The first value of a slice that meets a condition, as "orders.csv, line 7: "x" in the column
 * "y"".
 */
export async function find(
  { group, profile }: Slice,
  condition: string,
  finder: Finder,
): Promise<[string, string] | undefined> {
  const { column, bare } = profile;
  const [found] = await finder.inspector.ask(
    `SELECT ${bare}, ${group.relation.fileSql} FROM ${group.textFrom} WHERE ${condition} LIMIT 1`,
  );
  if (!found) {
    return undefined;
  }
  const value = found[0] ?? '';
  const part = group.parts.find(({ path }) => path === found[1]) ?? group.parts[0];
  const where =
    column.place === undefined ? undefined : await part?.locate?.(column, value, finder.signal);
  return [
    `${where ?? part?.file.name}: ${shown(value)} in the column ${shown(column.name)}`,
    value,
  ];
}

/** The question for the user, unless the readings happen to agree on every value. */
export async function describeAmbiguity(
  slice: Slice,
  fits: Fit[],
  finder: Finder,
): Promise<string | undefined> {
  const isNumber = fits[0]?.reading.family === 'number';
  const [first, ...others] = fits.map(({ reading }) => reading.value(slice.profile.bare));
  const found = await find(
    slice,
    others.map((other) => `${first} <> ${other}`).join(' OR '),
    finder,
  );
  if (!found) {
    return undefined;
  }
  const [place, value] = found;
  if (isNumber) {
    return `${place} may have a decimal mark or a thousands mark; set decimal_separator to "." or ","`;
  }
  const formats = fits.map(({ reading }) =>
    (reading.convention ?? '')
      .replaceAll('/', value.includes('/') ? '/' : '-')
      .replace('YYYY', /^[\d/-]*\d{4}/.test(value) ? 'YYYY' : 'YY'),
  );
  return `${place} can be read as more than one date, and no other row settles it; set date_format to ${formats.join(' or ')}`;
}

export async function describeMisfit(slice: Slice, type: string, finder: Finder): Promise<string> {
  const { text, misfit = '', column } = slice.profile;
  const found = await find(slice, `starts_with(trim(${text}), ${literal(misfit)})`, finder);
  const option = type === 'date' || type === 'timestamp' ? 'date_format, ' : '';
  const place = found?.[0] ?? `a value in the column ${shown(column.name)}`;
  const cure = option && cureForNumberAsDate(column.name, misfit);
  if (cure) {
    return `${place} is not a ${type}; ${cure}`;
  }
  return `${place} is not a ${type}; see ${option}null_values, or take the column out of column_types to read it as text`;
}
