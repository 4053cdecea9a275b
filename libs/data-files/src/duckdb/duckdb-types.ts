import { formatType, type TypeField, type TypeTree } from '#libs/sql';
import { identifier } from './sql-text.js';

/** The precision of DuckDB's widest DECIMAL. */
export const MAX_DIGITS = 38;

/** The type of a Parquet column that was written without one, because it had no values. */
export const UNTYPED = '"NULL"';
/** This lib's type for nested JSON numbers that a double might round. They are read as text. */
export const NUMERAL = 'NUMERAL';
export const ZONED = 'TIMESTAMP WITH TIME ZONE';

export interface IntegerType {
  name: string;
  bits: number;
  isSigned: boolean;
  /** How many digits its largest value has. */
  digits: number;
}

/** From the narrowest on. */
export const INTEGERS: IntegerType[] = [
  { name: 'BOOLEAN', bits: 1, isSigned: false, digits: 1 },
  { name: 'UTINYINT', bits: 8, isSigned: false, digits: 3 },
  { name: 'TINYINT', bits: 8, isSigned: true, digits: 3 },
  { name: 'USMALLINT', bits: 16, isSigned: false, digits: 5 },
  { name: 'SMALLINT', bits: 16, isSigned: true, digits: 5 },
  { name: 'UINTEGER', bits: 32, isSigned: false, digits: 10 },
  { name: 'INTEGER', bits: 32, isSigned: true, digits: 10 },
  { name: 'UBIGINT', bits: 64, isSigned: false, digits: 20 },
  { name: 'BIGINT', bits: 64, isSigned: true, digits: 19 },
  { name: 'HUGEINT', bits: 128, isSigned: true, digits: 39 },
];

export const scalar = (name: string): TypeTree => ({ kind: 'scalar', name });

export const isScalar = (type: TypeTree, name: string): boolean =>
  type.kind === 'scalar' && type.name === name;

export const typeSql = (type: TypeTree): string => formatType(type, identifier);

export const integerType = (type: string): IntegerType | undefined =>
  INTEGERS.find(({ name }) => name === type);

export const isFloat = (type: string): boolean => type === 'FLOAT' || type === 'DOUBLE';

/** The digits that an integer or a decimal type has before and after the point. */
export function digitsOf(type: string): { whole: number; scale: number } | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(type) ?? [];
  if (precision !== undefined) {
    return { whole: Number(precision) - Number(scale), scale: Number(scale) };
  }
  const integer = integerType(type);
  return integer && { whole: integer.digits, scale: 0 };
}

/** Parquet has decimals of up to 76 digits, which DuckDB reads as doubles. */
export function isWideDecimal(type: string): boolean {
  const digits = digitsOf(type);
  return (
    type.startsWith('DECIMAL') && digits !== undefined && digits.whole + digits.scale > MAX_DIGITS
  );
}

/**
 * The kind of value that a type holds. All numbers are one family, as are dates and timestamps, and
 * times of day. Any other type is a family of its own.
 */
export function familyOf(type: TypeTree): string {
  if (type.kind !== 'scalar') {
    return type.kind;
  }
  if (isFloat(type.name) || digitsOf(type.name)) {
    return 'number';
  }
  if (['DATE', 'TIMESTAMP', 'TIMESTAMP_NS', ZONED].includes(type.name)) {
    return 'moment';
  }
  return type.name === 'TIME_NS' ? 'TIME' : type.name;
}

/**
 * Replaces the scalars in a nested type. They are visited in the order in which they are written.
 */
export function mapScalars(type: TypeTree, change: (name: string) => string): TypeTree {
  switch (type.kind) {
    case 'scalar':
      return scalar(change(type.name));
    case 'list':
      return { ...type, element: mapScalars(type.element, change) };
    case 'map':
      return { ...type, key: mapScalars(type.key, change), value: mapScalars(type.value, change) };
    case 'struct':
      return {
        ...type,
        fields: type.fields.map((field) => ({ ...field, type: mapScalars(field.type, change) })),
      };
  }
}

export const fieldsOf = (type: TypeTree): TypeField[] =>
  type.kind === 'struct' ? type.fields : [];

export function findField(type: TypeTree, name: string | null): TypeField | undefined {
  return fieldsOf(type).find((field) => field.name?.toLowerCase() === name?.toLowerCase());
}
