import type { FieldPacket } from 'mysql2';
import type { Column, TypeFamily, ValueKind } from '#libs/sql';

const FAMILIES: [TypeFamily, RegExp][] = [
  ['boolean', /^(tinyint|bit)\(1\)/],
  ['integer', /^((tiny|small|medium|big)?int|bit|year)\b/],
  ['decimal', /^decimal/],
  ['float', /^(float|double)/],
  ['text', /^((var)?char|(tiny|medium|long)?text|enum|set)\b/],
  ['date', /^date$/],
  ['timestamp', /^datetime/],
  ['instant', /^timestamp/],
];

const KINDS: [ValueKind, RegExp][] = [
  ['uuid', /^uuid$/],
  ['network', /^inet[46]$/],
  ['time', /^time\b/],
  ['binary', /^((var)?binary|(tiny|medium|long)?blob)\b/],
  ['json', /^json$/],
];

/**
 * MariaDB gives integers a display width, which is no part of the type. BOOLEAN is another name for
 * tinyint(1).
 */
export function columnOf(name: string, written: string): Column {
  const type = written
    .replace(/ \/\*.*\*\//, '')
    .replace(/^(?!tinyint\(1\))(\w*int|year)\(\d+\)/, '$1');
  const family = FAMILIES.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other';
  const kind = KINDS.find(([, pattern]) => pattern.test(type))?.[0];
  return {
    name,
    type,
    family,
    ...(kind && { kind }),
    ...(family === 'boolean' && { isFlagOrInteger: true }),
  };
}

/** The names of types, by their numbers in the protocol. Any other is text or binary. */
const TYPE_NAMES: Record<number, string> = {
  0: 'decimal',
  1: 'tinyint',
  2: 'smallint',
  3: 'int',
  4: 'float',
  5: 'double',
  6: 'null',
  7: 'timestamp',
  8: 'bigint',
  9: 'mediumint',
  10: 'date',
  11: 'time',
  12: 'datetime',
  13: 'year',
  14: 'date',
  16: 'bit',
  245: 'json',
  246: 'decimal',
  255: 'geometry',
};
const NULL_TYPE = 6;
/** A condition's value is an integer of one digit, or as wide as the word FALSE and a sign. */
const WIDEST_CONDITION = 6;
const BINARY_CHARACTER_SET = 63;
const ZEROFILL_FLAG = 64;

/** A column of a query's result. */
export function columnOfField({
  name,
  columnType = NULL_TYPE,
  columnLength,
  characterSet,
  decimals,
  extendedFormat,
  flags,
  extendedTypeName,
}: FieldPacket): Column {
  const base =
    TYPE_NAMES[columnType] ?? (characterSet === BINARY_CHARACTER_SET ? 'varbinary' : 'varchar');
  if (base === 'decimal') {
    return columnOf(name, `decimal(65,${decimals})`);
  }
  // MariaDB sends its own types as text, with their names beside.
  if (extendedTypeName) {
    return columnOf(name, extendedTypeName);
  }

  const isFlag = ['tinyint', 'bit'].includes(base) && columnLength === 1;
  const type = isFlag ? `${base}(1)` : base;
  const column = columnOf(name, extendedFormat === 'json' ? 'json' : type);
  if (Number(flags) & ZEROFILL_FLAG && column.family === 'integer') {
    return columnOf(name, `${base} zerofill`);
  }

  const mayBeCondition =
    ['int', 'bigint'].includes(base) && (columnLength ?? 0) <= WIDEST_CONDITION;
  return mayBeCondition ? { ...column, isFlagOrInteger: true } : column;
}
