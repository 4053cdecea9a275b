const INTEGERS = [
  'smallint',
  'integer',
  'bigint',
  'tinyint',
  'hugeint',
  'u*int',
  'uinteger',
  'mediumint',
  '*int unsigned',
];
const FLOATS = ['real', 'double'];
const TIMESTAMPS = ['timestamp*'];

/**
 * For each kind of value, the column types that hold it, as a native schema check names them. These
 * lists become part of imported checks, so a change would cut those off from their history. A new
 * warehouse maps its types to these names in its own `typeNames` instead.
 */
export const TYPE_FAMILIES = {
  string: ['text', 'char', 'citext', 'uuid', 'enum*', 'fixedstring'],
  integer: INTEGERS,
  float: FLOATS,
  number: [...INTEGERS, 'decimal', ...FLOATS],
  boolean: ['boolean'],
  date: ['date', ...TIMESTAMPS],
  timestamp: TIMESTAMPS,
  time: ['time', 'time with time zone'],
  object: ['json', 'jsonb', 'struct*', 'map*', 'row*', 'tuple*'],
  array: ['*[]', 'array*', 'json', 'jsonb'],
};

/**
 * The type names to accept for a contract's type. DuckDB does not keep the length of a text type.
 */
export function physicalType(written: string, isDuckDb: boolean): string | string[] {
  if (/^(array|list)$/i.test(written)) {
    return TYPE_FAMILIES.array;
  }
  return isDuckDb && /char/i.test(written) ? 'text' : written;
}
