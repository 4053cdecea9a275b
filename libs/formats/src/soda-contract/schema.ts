import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { typeNames } from '../type-names.js';

const SYNONYMS = [
  ['varchar', 'character varying'],
  ['char', 'character'],
  ['smallint', 'int2'],
  ['integer', 'int', 'int4'],
  ['bigint', 'int8'],
  ['decimal', 'numeric'],
  ['real', 'float4'],
  ['double precision', 'float8'],
  ['timestamp', 'timestamp without time zone'],
];

export const TYPE_KEYS = [
  'data_type',
  'character_maximum_length',
  'numeric_precision',
  'numeric_scale',
  'datetime_precision',
];

/** The type names that a column may have, with `*` for an open part. Undefined for any type. */
export function contractTypeNames(column: Entry, isDuckDb: boolean): string[] | undefined {
  const [type, length, precision, scale, timePrecision] = TYPE_KEYS.map((key) => column.find(key));
  const decimals =
    precision || scale ? `${precision?.number() ?? '*'}, ${scale?.number() ?? '*'}` : undefined;
  // DuckDB accepts a length, but does not keep it.
  const size = decimals ?? (timePrecision ?? (isDuckDb ? undefined : length))?.number();
  if (size === undefined) {
    return type && typeNames(type.text(), SYNONYMS, isDuckDb);
  }
  const names = type ? typeNames(type.text(), SYNONYMS, isDuckDb) : ['*'];
  return names.map((name) => `${name}(${size})`);
}

/**
 * The rules of a table that has these columns. `typesOf` gives undefined for a column that may have
 * any type.
 */
export function columnsSchema(
  at: Entry,
  columns: readonly Entry[],
  typesOf: (column: Entry) => string[] | undefined,
): Mapping {
  if (columns.length === 0) {
    at.refuse('a schema check needs the columns of the contract');
  }
  const nameOf = (column: Entry): string => column.get('name').text();
  const types = columns.flatMap((column) => {
    const names = typesOf(column);
    return names ? [[nameOf(column), column.with(names)] as const] : [];
  });
  const optional = columns.filter((column) => column.find('optional')?.flag()).map(nameOf);
  return {
    required: columns.map(nameOf),
    types: types.length > 0 ? Object.fromEntries(types) : undefined,
    optional: optional.length > 0 ? optional : undefined,
  };
}
