import type { TypeTree } from '#libs/sql';
import {
  digitsOf,
  familyOf,
  integerType,
  isFloat,
  MAX_DIGITS,
  typeSql,
  ZONED,
} from '../duckdb/duckdb-types.js';
import { literal } from '../duckdb/sql-text.js';

/** The SQL that converts values of one type to another. */
export interface Conversion {
  convert: (value: string) => string;
  /** Gives a condition for a value that the conversion would change. Absent if none can change. */
  isLost?: (value: string) => string;
}

/** From these values on, a float cannot hold every whole number. */
const WHOLE_LIMITS: Record<string, number> = { FLOAT: 2 ** 24, DOUBLE: 2 ** 53 };
/** A decimal of up to this many digits survives a round trip through a double. */
export const DOUBLE_DIGITS = 15;

const cast = (value: string, type: string): string => `CAST(${value} AS ${type})`;
const asText = (value: string): string => cast(value, 'VARCHAR');
const plainCast = (type: string): Conversion => ({ convert: (value) => cast(value, type) });

/**
 * The SQL for a number as text. A float with a fraction is taken as the decimal that it prints as,
 * because that is what it equals in a table of its own: FLOAT's 0.1 is not 0.10000000149. A large
 * whole float prints too few digits, so its exact value is taken.
 */
export function digitsText(value: string, type: string): string {
  if (!isFloat(type)) {
    return asText(value);
  }
  const whole = `CASE WHEN abs(${value}) >= ${WHOLE_LIMITS[type]} THEN ${asText(`TRY_CAST(${value} AS HUGEINT)`)} END`;
  return `coalesce(${whole}, ${asText(value)})`;
}

function toFloat(from: string, to: string): Conversion {
  if (from === 'FLOAT') {
    return { convert: (value) => cast(digitsText(value, from), to) };
  }

  const limit = WHOLE_LIMITS[to] ?? 0;
  const isTooLarge = (value: string): string => `(${value} <= -${limit} OR ${value} >= ${limit})`;
  const { whole = 0, scale = 0 } = digitsOf(from) ?? {};
  if (scale === 0) {
    return 10 ** whole < limit ? plainCast(to) : { ...plainCast(to), isLost: isTooLarge };
  }
  if (whole + scale <= DOUBLE_DIGITS) {
    return plainCast(to);
  }

  // DuckDB's own cast of a long decimal may miss the nearest double, but its cast of text does not.
  const isShort = (value: string): string =>
    scale > DOUBLE_DIGITS ? 'false' : `abs(${value}) < ${10 ** (DOUBLE_DIGITS - scale)}`;
  const throughText = (value: string): string => cast(asText(value), to);
  const changes = (value: string): string =>
    `TRY_CAST(${asText(throughText(value))} AS ${from}) IS DISTINCT FROM ${value}`;
  return {
    convert: (value) =>
      `CASE WHEN ${isShort(value)} THEN ${cast(value, to)} ELSE ${throughText(value)} END`,
    isLost: (value) =>
      `NOT (${isShort(value)}) AND (${isTooLarge(cast(value, to))} OR ${changes(value)})`,
  };
}

/**
 * The decimal's scale has been chosen to hold every fraction, so only a whole part can be too long.
 */
function toDecimal(from: string, to: string): Conversion {
  const source = (value: string): string => (isFloat(from) ? digitsText(value, from) : value);
  const convert = (value: string): string => cast(source(value), to);
  const hasRoom = (digitsOf(from)?.whole ?? MAX_DIGITS + 1) <= (digitsOf(to)?.whole ?? 0);
  return hasRoom
    ? { convert }
    : { convert, isLost: (value) => `TRY_CAST(${source(value)} AS ${to}) IS NULL` };
}

function toMoment(from: string, to: string, timestampsIn: string): Conversion {
  if (to === 'TIMESTAMP_NS') {
    // Nanoseconds since 1970 fit 64 bits only between these days.
    return {
      ...plainCast(to),
      isLost: (value) => `${value} NOT BETWEEN '1677-09-22' AND '2262-04-11'`,
    };
  }

  const isLost =
    from === 'TIMESTAMP_NS'
      ? (value: string): string => `epoch_ns(${value}) % 1000 <> 0`
      : undefined;
  // A date begins at midnight in the session's zone, which is where the source's days begin.
  if (to !== ZONED || from === 'DATE') {
    return { ...plainCast(to), isLost };
  }
  return {
    convert: (value) => `timezone(${literal(timestampsIn)}, ${cast(value, 'TIMESTAMP')})`,
    isLost,
  };
}

function toText(from: TypeTree): Conversion {
  if (from.kind !== 'scalar') {
    return { convert: (value) => asText(`to_json(${value})`) };
  }
  if (from.name !== 'BLOB') {
    return plainCast('VARCHAR');
  }
  // A plain cast would spell every byte beyond ASCII as \xNN.
  return {
    convert: (value) => `decode(${value})`,
    isLost: (value) => `TRY(decode(${value})) IS NULL`,
  };
}

/** The conversion from one type to another, which must have come from `candidateTypes`. */
export function conversion(from: TypeTree, to: string, timestampsIn: string): Conversion {
  const name = typeSql(from);
  if (name === to) {
    return { convert: (value) => value };
  }
  if (to === 'VARCHAR') {
    return toText(from);
  }
  if (to === 'JSON') {
    return { convert: (value) => `CASE WHEN ${value} IS NOT NULL THEN to_json(${value}) END` };
  }
  if (to === 'BLOB') {
    return { convert: (value) => `encode(${value})` };
  }
  if (familyOf(from) === 'moment') {
    return toMoment(name, to, timestampsIn);
  }
  if (isFloat(to)) {
    return toFloat(name, to);
  }
  const isDecimal = digitsOf(to) !== undefined && !integerType(to);
  return isDecimal ? toDecimal(name, to) : plainCast(to);
}
