import { inQuotes, optionFor } from '../data-file-error.js';
import { familyOf, isScalar, typeSql, UNTYPED } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { literal } from '../duckdb/sql-text.js';
import type { TypeHint } from '../prepared-table.js';
import type { ColumnSlice } from '../types/conventions.js';
import { DECLARED_NUMBERS } from '../types/numbers.js';
import { suggestDateFormat } from '../types/numbers-as-dates.js';
import { timeFormats } from '../types/times.js';
import type { TypedSlice } from '../types/typed-column.js';
import { findMismatch, findValue } from '../types/value-errors.js';
import { BOOLEANS, type ValueFormat } from '../types/value-format.js';
import type { TableColumn } from './table-columns.js';

type TextHint = TypeHint & { isPlain: boolean };

/** The hint for a column of numbers that may be dates, such as a spreadsheet's counts of days. */
export function numbersAsDatesHint({ name, type, slices }: TableColumn): TypeHint | undefined {
  const withExample = slices.find(({ slice }) => slice.profile.example !== undefined);
  const example = withExample?.slice.profile.example ?? '';
  const fix = suggestDateFormat(name, example);
  if (!fix || familyOf(type) !== 'number') {
    return undefined;
  }

  const start = `the column ${inQuotes(name)} holds numbers`;
  return { text: `${start} such as ${example}; ${fix}`, withoutValues: `${start}; ${fix}` };
}

/** Describes the first value in the slices that does, or does not, match any of the formats. */
async function describeFirstValue(
  slices: readonly ColumnSlice[],
  wanted: 'matching' | 'not matching',
  formats: readonly ValueFormat[],
  inspector: Inspector,
): Promise<string | undefined> {
  const pattern = literal(formats.map((format) => `(?:${format.pattern})`).join('|'));
  for (const slice of slices) {
    const value = `nullif(trim(${slice.profile.textSql}), '')`;
    const condition = `regexp_full_match(${value}, ${pattern}) = ${wanted === 'matching'}`;
    const found = await findValue(slice, condition, inspector);
    if (found) {
      return found.description;
    }
  }
  return undefined;
}

/** Describes the value that ruled out the last format, which says more than the first value. */
async function describeFirstMismatch(
  slices: readonly ColumnSlice[],
  inspector: Inspector,
): Promise<string | undefined> {
  const slice = slices.find(({ profile }) => profile.mismatch !== undefined);
  if (!slice) {
    return undefined;
  }
  return (await findMismatch(slice, inspector))?.description;
}

/** The hint for a column that some files declare as text and others as another type. */
function mixedTypesHint({ name, slices }: TableColumn): TextHint | undefined {
  const text = slices.find(({ type }) => isScalar(type, 'VARCHAR'));
  const other = slices.find(({ type }) => !isScalar(type, 'VARCHAR') && !isScalar(type, UNTYPED));
  if (!text || !other) {
    return undefined;
  }

  const describe = ({ type, slice }: TypedSlice): string =>
    `${typeSql(type)} in ${slice.group.inputs[0]?.file.name}`;
  const hint = `the column ${inQuotes(name)} is text, because it is ${describe(text)} but ${describe(other)}; give it a type in column_types`;
  return { text: hint, withoutValues: hint, isPlain: false };
}

/** Explains why a column is text, and names the option that gives it another type. */
export async function textColumnHint(
  column: TableColumn,
  inspector: Inspector,
): Promise<TextHint | undefined> {
  if (!isScalar(column.type, 'VARCHAR')) {
    return undefined;
  }
  const slices = column.slices.map(({ slice }) => slice);
  if (slices.some(({ profile }) => profile.column.kind === 'typed')) {
    return mixedTypesHint(column);
  }

  const hintAbout = (
    value: string | undefined,
    cause: string,
    { isPlain } = { isPlain: false },
  ): TextHint | undefined => {
    if (value === undefined) {
      return undefined;
    }
    const withoutValues = `a value in the column ${inQuotes(column.name)} ${cause}`;
    return { text: `${value} ${cause}`, withoutValues, isPlain };
  };
  const asNumbers = optionFor('column_types', column.name, 'number');
  const isQuoted = slices.some(({ profile }) => profile.column.kind === 'string');

  const notNumber = await describeFirstValue(slices, 'not matching', DECLARED_NUMBERS, inspector);
  if (notNumber === undefined) {
    const value =
      (await describeFirstMismatch(slices, inspector)) ??
      (await describeFirstValue(slices, 'matching', DECLARED_NUMBERS, inspector));
    const cause = isQuoted ? 'is a number in quotes' : 'is not written as a plain number';
    return hintAbout(
      value,
      `${cause}, so the column is text; set ${asNumbers} to read it as numbers`,
    );
  }

  for (const formats of [DECLARED_NUMBERS, timeFormats(undefined), [BOOLEANS]]) {
    if ((await describeFirstValue(slices, 'matching', formats, inspector)) === undefined) {
      continue;
    }
    const outlier =
      (await describeFirstValue(slices, 'not matching', formats, inspector)) ??
      (await describeFirstMismatch(slices, inspector));
    const more = isQuoted && formats === DECLARED_NUMBERS ? ` and set ${asNumbers}` : '';
    return hintAbout(
      outlier,
      `is unlike other values, so the column is text; correct it, or list it in null_values${more}`,
    );
  }
  return hintAbout(notNumber, 'is text', { isPlain: true });
}
