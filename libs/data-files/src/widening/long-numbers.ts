import type { TypeTree } from '#libs/sql';
import { inQuotes } from '../data-file-error.js';
import {
  digitsOf,
  isWideDecimal,
  mapScalars,
  MAX_DIGITS,
  NUMERAL,
  scalar,
  typeSql,
} from '../duckdb/duckdb-types.js';
import { errorSql } from '../duckdb/sql-text.js';
import { DOUBLE_DIGITS } from './conversions.js';
import { fileWhere, mapValues, type ValueSet } from './value-set.js';
import { widen, type Widened, type WideningContext } from './widen.js';

/** DuckDB's double for a wide decimal is off by a few bits, which costs one more digit. */
const TRUSTED_DIGITS = DOUBLE_DIGITS - 1;

/**
 * The type as DuckDB would read it by itself, with doubles for the numbers that it has no type for.
 */
export function withDoubles(type: TypeTree): TypeTree {
  return mapScalars(type, (name) => (name === NUMERAL || isWideDecimal(name) ? 'DOUBLE' : name));
}

/**
 * DuckDB reads a wide decimal as a double. A short value is recovered as the nearest decimal. A
 * long one cannot be recovered, so it makes the column an error.
 */
async function readWideDecimals(
  values: ValueSet,
  { inspector, fieldPath }: WideningContext,
): Promise<Widened> {
  const written = typeSql(values.type);
  const scale = digitsOf(written)?.scale ?? 0;
  const file = await fileWhere(values, `abs(v) >= 1e${TRUSTED_DIGITS - scale}`, inspector);
  if (file === undefined && scale <= MAX_DIGITS) {
    const type = `DECIMAL(${MAX_DIGITS},${scale})`;
    return { type: scalar(type), converters: [(value) => `CAST(${value} AS ${type})`] };
  }

  const clash =
    `the column ${inQuotes(fieldPath)} is ${written} in ${file ?? values.inputs[0]?.file.name}, which can only be read rounded; ` +
    `write it with at most ${MAX_DIGITS} digits, or accept that with double in column_types`;
  return { type: scalar('DOUBLE'), converters: [() => errorSql(clash, 'DOUBLE')], clash };
}

/**
 * A JSON field may hold both whole numbers and fractions. The two kinds are widened as if they came
 * from different files.
 */
async function readNumerals(values: ValueSet, context: WideningContext): Promise<Widened> {
  const isWhole = (text: string): string => `regexp_full_match(${text}, '-?\\d{1,${MAX_DIGITS}}')`;
  const whole = (text: string): string =>
    `CAST(CASE WHEN ${isWhole(text)} THEN ${text} END AS HUGEINT)`;
  const other = (text: string): string =>
    `CAST(CASE WHEN NOT ${isWhole(text)} THEN ${text} END AS DOUBLE)`;

  const both = [
    mapValues(values, scalar('HUGEINT'), whole('v')),
    mapValues(values, scalar('DOUBLE'), other('v')),
  ];
  const widened = await widen(both, context);
  const [fromWhole, fromOther] = widened.converters;
  const convert = (text: string): string =>
    `CASE WHEN ${isWhole(text)} THEN ${fromWhole?.(whole(text))} ELSE ${fromOther?.(other(text))} END`;
  return { ...widened, converters: [convert] };
}

async function refine(values: ValueSet, context: WideningContext): Promise<Widened | undefined> {
  const type = typeSql(values.type);
  if (type === NUMERAL) {
    return readNumerals(values, context);
  }
  return isWideDecimal(type) ? readWideDecimals(values, context) : undefined;
}

/**
 * Gives exact types to the numbers that DuckDB would round as it reads them. Null if the type has
 * none.
 */
export async function readLongNumbers(
  values: ValueSet,
  context: WideningContext,
): Promise<Widened | null> {
  if (typeSql(withDoubles(values.type)) === typeSql(values.type)) {
    return null;
  }
  return widen([values], { ...context, refine });
}
