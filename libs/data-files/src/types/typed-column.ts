import type { TypeTree } from '#libs/sql';
import { DataFileError, inQuotes } from '../data-file-error.js';
import { isScalar, scalar, UNTYPED, ZONED } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { errorSql, literal } from '../duckdb/sql-text.js';
import type { ColumnType } from '../options.js';
import { conversion } from '../widening/conversions.js';
import type { FormatMatch } from './column-profile.js';
import type { ColumnRules } from './column-rules.js';
import { type ColumnSlice, likelyMatches } from './conventions.js';
import { castNumber, type Digits, numberType } from './numbers.js';
import { describeRounding } from './rounding.js';
import { describeAmbiguity, describeMismatch } from './value-errors.js';
import type { ValueFormat } from './value-format.js';

/** A column's values in one group of files. */
export interface TypedSlice {
  slice: ColumnSlice;
  sql: string;
  type: TypeTree;
  /** For numbers in folder names, the width that they are padded to with zeros. */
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

function widest(matches: readonly FormatMatch[]): Digits {
  const most = (count: (match: FormatMatch) => number): number =>
    matches.reduce((max, match) => Math.max(max, count(match)), 0);
  return { whole: most((match) => match.whole), scale: most((match) => match.scale) };
}

/** The type that holds the values of all these matches. Null if only text does. */
function commonType(
  matches: readonly FormatMatch[],
  declared: ColumnType | undefined,
): string | null {
  const family = matches[0]?.format.family;
  if (family === undefined || declared === 'double') {
    return declared ? DECLARED_TYPES[declared] : null;
  }
  if (matches.some((match) => match.format.family !== family)) {
    return null;
  }
  if (family === 'boolean') {
    return 'BOOLEAN';
  }
  if (family === 'time') {
    const hasType = (type: string): boolean => matches.some((match) => match.format.type === type);
    return ['TIMESTAMPTZ', 'TIMESTAMP'].find(hasType) ?? 'DATE';
  }
  const hasExponent = matches.some((match) => match.format.notation === 'exponent');
  const fitsBigint = matches.every((match) => match.fitsBigint);
  return numberType(widest(matches), { fitsBigint, hasExponent }) ?? (declared ? 'DOUBLE' : null);
}

/** The SQL for a slice as text. It is normalised, since systems write é as one character or two. */
export function asText({ profile }: ColumnSlice): string {
  return profile.column.kind === 'typed' ? profile.textSql : `nfc_normalize(${profile.textSql})`;
}

/**
 * Parquet's columns and JSON's lists and objects have types already, so a declared one is a plain
 * cast.
 */
function asTyped(slice: ColumnSlice, declared: ColumnType | undefined): TypedSlice {
  const { textSql: text, column } = slice.profile;
  const type = column.type ?? scalar(UNTYPED);
  if (declared === undefined) {
    return { slice, sql: text, type };
  }
  if (declared === 'number') {
    throw new DataFileError(
      `the column ${inQuotes(column.name)} has a type of its own; use double in column_types`,
    );
  }
  const wanted = DECLARED_TYPES[declared];
  const isWidened = isScalar(type, 'FLOAT') && wanted === 'DOUBLE';
  const sql = isWidened
    ? conversion(type, wanted, 'UTC').convert(text)
    : `CAST(${text} AS ${wanted})`;
  return { slice, sql, type: scalar(wanted) };
}

/** In a column of instants, a time without an offset is taken to be in the zone `timestampsIn`. */
function asInstant(text: string, format: ValueFormat, timestampsIn: string): string {
  const inZone = (value: string): string =>
    conversion(scalar('TIMESTAMP'), ZONED, timestampsIn).convert(value);
  const value = format.parseSql(text, { strict: true });
  if (format.type === 'TIMESTAMP') {
    return inZone(value);
  }
  const instant = `CAST(${value} AS TIMESTAMPTZ)`;
  if (format.withoutOffset === undefined) {
    return instant;
  }
  return `CASE WHEN regexp_full_match(${text}, ${literal(format.withoutOffset)}) THEN ${inZone(text)} ELSE ${instant} END`;
}

/** What has been inferred for a column from the text in all of its slices. */
interface InferredType {
  /** Null if the column stays text. */
  type: string | null;
  declared: ColumnType | undefined;
  digits: Digits;
  /** The error to raise, if the type would round a value. */
  roundingError: string | undefined;
  timestampsIn: string;
}

/**
 * The SQL that parses a slice's text as the column's type, or raises an error that says why not.
 */
async function parseSliceSql(
  slice: ColumnSlice,
  matches: FormatMatch[],
  inferred: InferredType,
  inspector: Inspector,
): Promise<string> {
  const { type, declared, roundingError } = inferred;
  if (type === null) {
    return asText(slice);
  }
  if (!slice.profile.hasValues) {
    return `CAST(NULL AS ${type})`;
  }

  if (roundingError !== undefined) {
    return errorSql(roundingError, type);
  }
  const format = matches[0]?.format;
  if (!format) {
    return errorSql(await describeMismatch(slice, declared ?? '', inspector), type);
  }
  const ambiguity =
    matches.length > 1 ? await describeAmbiguity(slice, matches, inspector) : undefined;
  if (ambiguity !== undefined) {
    return errorSql(ambiguity, type);
  }

  if (type === 'TIMESTAMPTZ') {
    return asInstant(slice.profile.trimmedSql, format, inferred.timestampsIn);
  }
  // A bad value that is written after profiling must fail the query, and not become NULL.
  const value = format.parseSql(slice.profile.trimmedSql, { strict: true });
  return format.family === 'number'
    ? castNumber(value, format, type, inferred.digits)
    : `CAST(${value} AS ${type})`;
}

const isTyped = (slice: ColumnSlice): boolean => slice.profile.column.kind === 'typed';

/**
 * Gives a type and SQL to each slice of one column. The slices that arrive as text get one type,
 * inferred from all of their values. A problem that only the user can solve becomes a call of
 * error(), so that only the queries that use the column fail.
 */
export async function typedColumn(
  slices: readonly ColumnSlice[],
  rules: ColumnRules,
  inspector: Inspector,
): Promise<TypedSlice[]> {
  const declared = rules.declaredType(slices[0]?.profile.column.name ?? '');
  const hasDecimalOption = rules.options.decimal_separator !== undefined;
  const matchesBySlice = slices.map((slice) => likelyMatches(slice, slices, hasDecimalOption));
  const bestMatches = matchesBySlice.flatMap((matches) => matches.slice(0, 1));

  const hasText = slices.some(
    (slice, index) =>
      !isTyped(slice) && slice.profile.hasValues && matchesBySlice[index]?.length === 0,
  );
  const staysText = declared === 'text' || (hasText && !declared);
  const type = staysText ? null : commonType(bestMatches, declared);
  const mayRound = type === 'DOUBLE' && declared !== 'double';
  const inferred: InferredType = {
    type,
    declared,
    digits: widest(bestMatches),
    roundingError: mayRound ? await describeRounding(slices, matchesBySlice, inspector) : undefined,
    timestampsIn: rules.timestampsIn,
  };

  const typed: TypedSlice[] = [];
  for (const [index, slice] of slices.entries()) {
    if (isTyped(slice)) {
      typed.push(asTyped(slice, declared));
    } else if (!slice.profile.hasValues && slices.some(isTyped)) {
      typed.push({ slice, sql: 'NULL', type: scalar(UNTYPED) });
    } else {
      const matches = matchesBySlice[index] ?? [];
      const sql = await parseSliceSql(slice, matches, inferred, inspector);
      const paddedTo = type !== null && matches[0]?.format.isPadded ? matches[0].whole : undefined;
      const typeName = type === 'TIMESTAMPTZ' ? ZONED : (type ?? 'VARCHAR');
      typed.push({ slice, sql, type: scalar(typeName), paddedTo });
    }
  }
  return typed;
}
