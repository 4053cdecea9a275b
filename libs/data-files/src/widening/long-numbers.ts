import type { TypeTree } from '#libs/sql';
import { shown } from '../data-file-error.js';
import { refusal } from '../sql-text.js';
import { DOUBLE_DIGITS } from './conversions.js';
import {
  digitsOf,
  isWideDecimal,
  mapScalars,
  MOST_DIGITS,
  NUMERAL,
  scalar,
  typeSql,
} from './duckdb-types.js';
import { derived, fileWhere, type Values } from './values.js';
import { widen, type Widened, type Widening } from './widen.js';

/** DuckDB's reading of a wide decimal is off by a few bits, which costs one more digit. */
const TRUSTED_DIGITS = DOUBLE_DIGITS - 1;

/**
 * The type as DuckDB would read it by itself, with doubles for the numbers that it has no type for.
 */
export function withDoubles(type: TypeTree): TypeTree {
  return mapScalars(type, (name) => (name === NUMERAL || isWideDecimal(name) ? 'DOUBLE' : name));
}

/**
 * A short value is the nearest decimal to the double that DuckDB makes of it. A long one cannot be
 * recovered.
 */
async function readWideDecimals(values: Values, { inspector, place }: Widening): Promise<Widened> {
  const written = typeSql(values.type);
  const scale = digitsOf(written)?.scale ?? 0;
  const file = await fileWhere(values, `abs(v) >= 1e${TRUSTED_DIGITS - scale}`, inspector);
  if (file === undefined && scale <= MOST_DIGITS) {
    const type = `DECIMAL(${MOST_DIGITS},${scale})`;
    return { type: scalar(type), converters: [(value) => `CAST(${value} AS ${type})`] };
  }
  const clash =
    `the column ${shown(place)} is ${written} in ${file ?? values.parts[0]?.file.name}, which can only be read rounded; ` +
    `write it with at most ${MOST_DIGITS} digits, or accept that with double in column_types`;
  return { type: scalar('DOUBLE'), converters: [() => refusal(clash, 'DOUBLE')], clash };
}

/**
 * Whole numbers and fractions that share a place in JSON are widened as if they were in different
 * files.
 */
async function readNumerals(values: Values, widening: Widening): Promise<Widened> {
  const isWhole = (text: string): string => `regexp_full_match(${text}, '-?\\d{1,${MOST_DIGITS}}')`;
  const whole = (text: string): string =>
    `CAST(CASE WHEN ${isWhole(text)} THEN ${text} END AS HUGEINT)`;
  const other = (text: string): string =>
    `CAST(CASE WHEN NOT ${isWhole(text)} THEN ${text} END AS DOUBLE)`;
  const both = [
    derived(values, scalar('HUGEINT'), whole('v')),
    derived(values, scalar('DOUBLE'), other('v')),
  ];
  const widened = await widen(both, widening);
  const [fromWhole, fromOther] = widened.converters;
  const convert = (text: string): string =>
    `CASE WHEN ${isWhole(text)} THEN ${fromWhole?.(whole(text))} ELSE ${fromOther?.(other(text))} END`;
  return { ...widened, converters: [convert] };
}

async function refine(values: Values, widening: Widening): Promise<Widened | undefined> {
  const type = typeSql(values.type);
  if (type === NUMERAL) {
    return readNumerals(values, widening);
  }
  return isWideDecimal(type) ? readWideDecimals(values, widening) : undefined;
}

/**
 * Gives exact types to the numbers that DuckDB would round as it reads them. Null if the type has
 * none.
 */
export async function readLongNumbers(values: Values, widening: Widening): Promise<Widened | null> {
  if (typeSql(withDoubles(values.type)) === typeSql(values.type)) {
    return null;
  }
  return widen([values], { ...widening, refine });
}
