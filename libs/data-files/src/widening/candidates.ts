import {
  digitsOf,
  familyOf,
  INTEGERS,
  type IntegerType,
  integerType,
  isFloat,
  MAX_DIGITS,
  typeSql,
  ZONED,
} from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { digitsText } from './conversions.js';
import type { ValueSet } from './value-set.js';

const canHold = (wide: IntegerType, narrow: IntegerType): boolean =>
  wide.isSigned === narrow.isSigned
    ? wide.bits >= narrow.bits
    : wide.isSigned && wide.bits > narrow.bits;

/** The most digits that a value has after the point, without zeros at the end. */
async function scaleInUse(values: ValueSet, inspector: Inspector): Promise<number> {
  const type = typeSql(values.type);
  if (digitsOf(type)?.scale === 0) {
    return 0;
  }
  const fraction = "strlen(rtrim(split_part(split_part(digits, 'e', 1), '.', 2), '0'))";
  const exponent = "coalesce(TRY_CAST(split_part(digits, 'e', 2) AS INTEGER), 0)";
  const [[scale] = []] = await inspector.query(
    `SELECT max(${fraction} - ${exponent}) FROM (SELECT ${digitsText('v', type)} AS digits FROM (${values.rows}))`,
  );
  return Math.max(Number(scale ?? 0), 0);
}

async function* numberTypes(
  sets: readonly ValueSet[],
  inspector: Inspector,
): AsyncGenerator<string> {
  const types = sets.map((values) => typeSql(values.type));
  const integers = types.map(integerType).filter((type) => type !== undefined);
  const floats = types.filter(isFloat);
  if (integers.length === types.length) {
    const narrowest = INTEGERS.find((wide) => integers.every((narrow) => canHold(wide, narrow)));
    yield narrowest?.name ?? 'HUGEINT';
    return;
  }

  if (floats.length > 0) {
    if (!floats.includes('DOUBLE') && floats.length + integers.length === types.length) {
      yield 'FLOAT';
    }
    yield 'DOUBLE';
  } else {
    const whole = Math.max(...types.map((type) => digitsOf(type)?.whole ?? 0));
    const scale = Math.max(...types.map((type) => digitsOf(type)?.scale ?? 0));
    yield `DECIMAL(${Math.min(whole + scale, MAX_DIGITS)},${scale})`;
  }

  // This candidate costs a pass over the values, so it comes last.
  let scale = 0;
  for (const values of sets) {
    scale = Math.max(scale, await scaleInUse(values, inspector));
  }
  if (scale <= MAX_DIGITS) {
    yield `DECIMAL(${MAX_DIGITS},${scale})`;
  }
}

const isNested = ({ type }: ValueSet): boolean => type.kind !== 'scalar' || type.name === 'JSON';

function otherTypes(sets: readonly ValueSet[]): string[] {
  const types = sets.map((values) => typeSql(values.type));
  const families = new Set(sets.map((values) => familyOf(values.type)));
  if (families.size === 1 && families.has('TIME')) {
    return ['TIME_NS'];
  }
  if (families.size === 1 && families.has('moment')) {
    if (types.includes(ZONED)) {
      return [ZONED];
    }
    return types.includes('TIMESTAMP_NS') ? ['TIMESTAMP_NS', 'TIMESTAMP'] : ['TIMESTAMP'];
  }
  if (types.includes('VARCHAR')) {
    return families.size === 2 && families.has('BLOB') ? ['VARCHAR', 'BLOB'] : ['VARCHAR'];
  }
  if (types.includes('JSON')) {
    return sets.every(isNested) ? ['JSON'] : ['VARCHAR'];
  }
  return [];
}

/** JSON files that disagree get the same type as disagreeing rows in one file. */
function jsonTypes(sets: readonly ValueSet[]): string[] {
  return sets.every(isNested) ? ['JSON'] : ['VARCHAR'];
}

/**
 * The types that may hold all these values, the most natural first. The caller must test each
 * against the values.
 */
export async function* candidateTypes(
  sets: readonly ValueSet[],
  inspector: Inspector,
): AsyncGenerator<string> {
  const isJson = sets.some(({ inputs }) => inputs[0]?.format !== 'parquet');
  // Some writers of Parquet store flags as 0 and 1, but JSON's true is never a number.
  const isNumber = ({ type }: ValueSet): boolean =>
    familyOf(type) === 'number' && !(isJson && typeSql(type) === 'BOOLEAN');
  if (sets.every(isNumber)) {
    yield* numberTypes(sets, inspector);
  } else {
    yield* isJson ? jsonTypes(sets) : otherTypes(sets);
  }
}
