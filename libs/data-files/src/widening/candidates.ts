import type { Inspector } from '../inspector.js';
import { digitsText } from './conversions.js';
import {
  digitsOf,
  familyOf,
  INTEGERS,
  type IntegerType,
  integerType,
  isFloat,
  MOST_DIGITS,
  typeSql,
  ZONED,
} from './duckdb-types.js';
import type { Values } from './values.js';

const holds = (wide: IntegerType, narrow: IntegerType): boolean =>
  wide.isSigned === narrow.isSigned
    ? wide.bits >= narrow.bits
    : wide.isSigned && wide.bits > narrow.bits;

/** The most digits that a value has after the point, without zeros at the end. */
async function scaleInUse(values: Values, inspector: Inspector): Promise<number> {
  const type = typeSql(values.type);
  if (digitsOf(type)?.scale === 0) {
    return 0;
  }
  const fraction = "strlen(rtrim(split_part(split_part(digits, 'e', 1), '.', 2), '0'))";
  const exponent = "coalesce(TRY_CAST(split_part(digits, 'e', 2) AS INTEGER), 0)";
  const [[scale] = []] = await inspector.ask(
    `SELECT max(${fraction} - ${exponent}) FROM (SELECT ${digitsText('v', type)} AS digits FROM (${values.rows}))`,
  );
  return Math.max(Number(scale ?? 0), 0);
}

async function* numberTypes(all: readonly Values[], inspector: Inspector): AsyncGenerator<string> {
  const types = all.map((values) => typeSql(values.type));
  const integers = types.flatMap((type) => integerType(type) ?? []);
  const floats = types.filter(isFloat);
  if (integers.length === types.length) {
    yield (
      INTEGERS.find((wide) => integers.every((narrow) => holds(wide, narrow)))?.name ?? 'HUGEINT'
    );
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
    yield `DECIMAL(${Math.min(whole + scale, MOST_DIGITS)},${scale})`;
  }
  // This takes a pass over the values, so it comes last.
  let scale = 0;
  for (const values of all) {
    scale = Math.max(scale, await scaleInUse(values, inspector));
  }
  if (scale <= MOST_DIGITS) {
    yield `DECIMAL(${MOST_DIGITS},${scale})`;
  }
}

const isNested = ({ type }: Values): boolean => type.kind !== 'scalar' || type.name === 'JSON';

function otherTypes(all: readonly Values[]): string[] {
  const types = all.map((values) => typeSql(values.type));
  const families = new Set(all.map((values) => familyOf(values.type)));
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
  return types.includes('JSON') ? [all.every(isNested) ? 'JSON' : 'VARCHAR'] : [];
}

/** JSON files that disagree give the types that the rows of one file would. */
function jsonTypes(all: readonly Values[]): string[] {
  return all.every(isNested) ? ['JSON'] : ['VARCHAR'];
}

/**
 * The types that may hold all these values, from the most natural on. Whether one does is for the
 * values to say.
 */
export async function* candidateTypes(
  all: readonly Values[],
  inspector: Inspector,
): AsyncGenerator<string> {
  const isJson = all.some(({ parts }) => parts[0]?.format !== 'parquet');
  // Some writers of Parquet store flags as 0 and 1, but JSON's true is never a number.
  const isNumber = ({ type }: Values): boolean =>
    familyOf(type) === 'number' && !(isJson && typeSql(type) === 'BOOLEAN');
  if (all.every(isNumber)) {
    yield* numberTypes(all, inspector);
  } else {
    yield* isJson ? jsonTypes(all) : otherTypes(all);
  }
}
