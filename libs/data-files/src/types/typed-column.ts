import type { TypeTree } from '#libs/sql';
import { DataFileError, shown } from '../data-file-error.js';
import type { ColumnType } from '../options.js';
import { literal, refusal } from '../sql-text.js';
import { conversion } from '../widening/conversions.js';
import { isScalar, scalar, UNTYPED, ZONED } from '../widening/duckdb-types.js';
import type { ColumnRules } from './column-rules.js';
import { describeAmbiguity, describeMisfit, type Finder } from './complaints.js';
import { likelyFits, type Slice } from './conventions.js';
import { castNumber, type Digits, numberType } from './numbers.js';
import type { Fit } from './profile.js';
import type { Reading } from './reading.js';
import { describeRounding } from './rounding.js';

/** A column's values in one group of files. */
export interface TypedSlice {
  slice: Slice;
  sql: string;
  type: TypeTree;
  /** The width to which folders' names fill the numbers with zeros. */
  paddedTo?: number;
}

const DECLARED_TYPES: Record<ColumnType, string> = {
  text: 'VARCHAR',
  number: 'BIGINT',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
};

function widest(fits: readonly Fit[]): Digits {
  const most = (count: (fit: Fit) => number): number =>
    fits.reduce((max, fit) => Math.max(max, count(fit)), 0);
  return { whole: most((fit) => fit.whole), scale: most((fit) => fit.scale) };
}

/** The type that holds all of these; null when only text does. */
function commonType(fits: readonly Fit[], declared: ColumnType | undefined): string | null {
  const family = fits[0]?.reading.family;
  if (family === undefined || declared === 'double') {
    return declared ? DECLARED_TYPES[declared] : null;
  }
  if (fits.some((fit) => fit.reading.family !== family)) {
    return null;
  }
  if (family === 'boolean') {
    return 'BOOLEAN';
  }
  if (family === 'time') {
    return (
      ['TIMESTAMPTZ', 'TIMESTAMP'].find((type) => fits.some((fit) => fit.reading.type === type)) ??
      'DATE'
    );
  }
  const hasExponent = fits.some((fit) => fit.reading.notation === 'exponent');
  const fitsBigint = fits.every((fit) => fit.fitsBigint);
  return numberType(widest(fits), fitsBigint, hasExponent) ?? (declared ? 'DOUBLE' : null);
}

/** é as one character or as two is the same text, written by different systems. */
export function asText({ profile }: Slice): string {
  return profile.column.holds === 'typed' ? profile.text : `nfc_normalize(${profile.text})`;
}

/**
 * Parquet's columns and JSON's lists and objects have types already, so a declared one is a plain
 * cast.
 */
function asTyped(slice: Slice, declared: ColumnType | undefined): TypedSlice {
  const { text, column } = slice.profile;
  const type = column.type ?? scalar(UNTYPED);
  if (declared === undefined) {
    return { slice, sql: text, type };
  }
  if (declared === 'number') {
    throw new DataFileError(
      `the column ${shown(column.name)} has a type of its own; use double in column_types`,
    );
  }
  const wanted = DECLARED_TYPES[declared];
  const isWidened = isScalar(type, 'FLOAT') && wanted === 'DOUBLE';
  const sql = isWidened
    ? conversion(type, wanted, 'UTC').convert(text)
    : `CAST(${text} AS ${wanted})`;
  return { slice, sql, type: scalar(wanted) };
}

/**
 * Among instants, a time without an offset shows the clocks of the zone that the source gives for
 * such times.
 */
function asInstant(text: string, reading: Reading, timestampsIn: string): string {
  const inZone = (value: string): string =>
    conversion(scalar('TIMESTAMP'), ZONED, timestampsIn).convert(value);
  const value = reading.value(text, true);
  if (reading.type === 'TIMESTAMP') {
    return inZone(value);
  }
  const instant = `CAST(${value} AS TIMESTAMPTZ)`;
  if (reading.withoutOffset === undefined) {
    return instant;
  }
  return `CASE WHEN regexp_full_match(${text}, ${literal(reading.withoutOffset)}) THEN ${inZone(text)} ELSE ${instant} END`;
}

/**
 * One column's values in each group of files. Those that are text in the files get one type, from
 * all of their values. What only the user can settle becomes a call of error(), so that it fails
 * just the queries that use the column.
 */
export async function typedColumn(
  slices: readonly Slice[],
  rules: ColumnRules,
  finder: Finder,
): Promise<TypedSlice[]> {
  const declared = rules.declaredType(slices[0]?.profile.column.name ?? '');
  const hasDecimalOption = rules.options.decimal_separator !== undefined;
  const likely = slices.map((slice) => likelyFits(slice, slices, hasDecimalOption));
  const isTyped = (slice: Slice): boolean => slice.profile.column.holds === 'typed';
  const hasText = slices.some(
    (slice, at) => !isTyped(slice) && slice.profile.hasValues && likely[at]?.length === 0,
  );
  const chosen = likely.flatMap((fits) => fits.slice(0, 1));
  const type = declared === 'text' || (hasText && !declared) ? null : commonType(chosen, declared);
  const rounding =
    type === 'DOUBLE' && declared !== 'double'
      ? await describeRounding(slices, likely, finder)
      : undefined;

  const expressionOf = async (slice: Slice, fits: Fit[]): Promise<string> => {
    if (type === null) {
      return asText(slice);
    }
    if (!slice.profile.hasValues) {
      return `CAST(NULL AS ${type})`;
    }
    const [fit] = fits;
    const doubt =
      rounding ?? (fits.length > 1 ? await describeAmbiguity(slice, fits, finder) : undefined);
    if (!fit || doubt !== undefined) {
      return refusal(doubt ?? (await describeMisfit(slice, declared ?? '', finder)), type);
    }
    if (type === 'TIMESTAMPTZ') {
      return asInstant(slice.profile.bare, fit.reading, rules.timestampsIn);
    }
    // Strictly, so that a value written after the column was profiled fails rather than becomes
    // NULL.
    const value = fit.reading.value(slice.profile.bare, true);
    if (fit.reading.family === 'number') {
      return castNumber(value, fit.reading, type, widest(chosen));
    }
    return `CAST(${value} AS ${type})`;
  };
  const typed: TypedSlice[] = [];
  for (const [at, slice] of slices.entries()) {
    const fits = likely[at] ?? [];
    if (isTyped(slice)) {
      typed.push(asTyped(slice, declared));
    } else if (!slice.profile.hasValues && slices.some(isTyped)) {
      typed.push({ slice, sql: 'NULL', type: scalar(UNTYPED) });
    } else {
      const paddedTo = type !== null && fits[0]?.reading.isPadded ? fits[0].whole : undefined;
      const name = type === 'TIMESTAMPTZ' ? ZONED : (type ?? 'VARCHAR');
      typed.push({ slice, sql: await expressionOf(slice, fits), type: scalar(name), paddedTo });
    }
  }
  return typed;
}
