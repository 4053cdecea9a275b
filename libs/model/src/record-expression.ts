export const COLUMN_TYPES = [
  'text',
  'integer',
  'number',
  'boolean',
  'date',
  'timestamp',
  'any',
] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export type ValueType = Exclude<ColumnType, 'integer'> | 'null';

/**
 * An expression over a record's fields. Its language is a subset of SQL, so that a rule means the
 * same on a record as in a table.
 */
export type Expression = { type: ValueType } & (
  | { kind: 'column'; name: string }
  | { kind: 'literal'; text: string }
  | { kind: 'call'; name: Operation; args: Expression[] }
);

export const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export const FUNCTIONS = ['abs', 'length', 'lower', 'upper', 'coalesce'] as const;
export type Operation =
  | (typeof COMPARISONS)[number]
  | (typeof FUNCTIONS)[number]
  | ('+' | '-' | '*' | '/' | 'and' | 'or' | 'not' | 'is null');
