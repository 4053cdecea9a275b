import { optionFor, shown } from './data-file-error.js';
import type { Advice } from './prepared-table.js';
import { literal } from './sql-text.js';
import type { TableColumn } from './table-columns.js';
import { find, type Finder } from './types/complaints.js';
import type { Slice } from './types/conventions.js';
import { cureForNumberAsDate } from './types/numbers-as-dates.js';
import { DECLARED_NUMBERS } from './types/numbers.js';
import { BOOLEANS, type Reading } from './types/reading.js';
import { timeReadings } from './types/times.js';
import { familyOf, isScalar, typeSql, UNTYPED } from './widening/duckdb-types.js';

type TextAdvice = Advice & { isPlain: boolean };

export function serialDateAdvice({ name, type, slices }: TableColumn): Advice | undefined {
  const example =
    slices.find(({ slice }) => slice.profile.example !== undefined)?.slice.profile.example ?? '';
  const cure = cureForNumberAsDate(name, example);
  if (!cure || familyOf(type) !== 'number') {
    return undefined;
  }
  const holds = `the column ${shown(name)} holds numbers`;
  return { text: `${holds} such as ${example}; ${cure}`, withoutValues: `${holds}; ${cure}` };
}

/**
 * The first value in any of the slices that does, or does not, fit one of the readings. Gives its
 * place.
 */
async function firstValue(
  slices: readonly Slice[],
  readings: readonly Reading[],
  fits: boolean,
  finder: Finder,
): Promise<string | undefined> {
  const pattern = literal(readings.map((reading) => `(?:${reading.pattern})`).join('|'));
  for (const slice of slices) {
    const value = `nullif(trim(${slice.profile.text}), '')`;
    const found = await find(slice, `regexp_full_match(${value}, ${pattern}) = ${fits}`, finder);
    if (found) {
      return found[0];
    }
  }
  return undefined;
}

/** The value that ruled out the last type, which is more telling than the first. */
async function firstMisfit(slices: readonly Slice[], finder: Finder): Promise<string | undefined> {
  const slice = slices.find(({ profile }) => profile.misfit !== undefined);
  const condition = `starts_with(trim(${slice?.profile.text}), ${literal(slice?.profile.misfit ?? '')})`;
  return slice && (await find(slice, condition, finder))?.[0];
}

function adviceOnTypedFiles({ name, slices }: TableColumn): TextAdvice | undefined {
  const text = slices.find(({ type }) => isScalar(type, 'VARCHAR'));
  const other = slices.find(({ type }) => !isScalar(type, 'VARCHAR') && !isScalar(type, UNTYPED));
  if (!text || !other) {
    return undefined;
  }
  const [one, another] = [text, other].map(
    ({ type, slice }) => `${typeSql(type)} in ${slice.group.parts[0]?.file.name}`,
  );
  const advice = `the column ${shown(name)} is text, because it is ${one} but ${another}; give it a type in column_types`;
  return { text: advice, withoutValues: advice, isPlain: false };
}

/** Why a column is text, and the option that changes that. */
export async function adviceOn(
  column: TableColumn,
  finder: Finder,
): Promise<TextAdvice | undefined> {
  if (!isScalar(column.type, 'VARCHAR')) {
    return undefined;
  }
  const slices = column.slices.map(({ slice }) => slice);
  if (slices.some(({ profile }) => profile.column.holds === 'typed')) {
    return adviceOnTypedFiles(column);
  }

  const advise = (
    place: string | undefined,
    cause: string,
    isPlain = false,
  ): TextAdvice | undefined =>
    place === undefined
      ? undefined
      : {
          text: `${place} ${cause}`,
          withoutValues: `a value in the column ${shown(column.name)} ${cause}`,
          isPlain,
        };
  const asNumbers = optionFor('column_types', column.name, 'number');
  const isQuoted = slices.some(({ profile }) => profile.column.holds === 'string');
  const notNumber = await firstValue(slices, DECLARED_NUMBERS, false, finder);
  if (notNumber === undefined) {
    const place =
      (await firstMisfit(slices, finder)) ??
      (await firstValue(slices, DECLARED_NUMBERS, true, finder));
    const cause = isQuoted ? 'is a number in quotes' : 'is not written as a plain number';
    return advise(place, `${cause}, so the column is text; set ${asNumbers} to read it as numbers`);
  }

  for (const readings of [DECLARED_NUMBERS, timeReadings(undefined), [BOOLEANS]]) {
    if ((await firstValue(slices, readings, true, finder)) === undefined) {
      continue;
    }
    const stray =
      (await firstValue(slices, readings, false, finder)) ?? (await firstMisfit(slices, finder));
    const more = isQuoted && readings === DECLARED_NUMBERS ? ` and set ${asNumbers}` : '';
    return advise(
      stray,
      `is unlike other values, so the column is text; correct it, or list it in null_values${more}`,
    );
  }
  return advise(notNumber, 'is text', true);
}
