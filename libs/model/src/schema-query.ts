import type { Rule } from '#libs/conditions';

export const SCHEMA_CHANGES = ['added', 'removed', 'retyped', 'moved'] as const;
export type SchemaChange = (typeof SCHEMA_CHANGES)[number];

export interface SchemaRules {
  required: string[];
  /** In these names, `*` matches any text. */
  forbidden: string[];
  /** A column may have any one of its types. */
  types: [column: string, types: string[]][];
  /** Columns that must come in this order, though others may lie between them. */
  order: string[];
  /** Positions count from 1. */
  positions: [column: string, position: number][];
  /** Columns that may be absent, though another rule names them. */
  optional: string[];
  allowOtherColumns: boolean;
  columnCount: Rule | null;
  /** What must not have happened since the last stored run. */
  forbiddenChanges: SchemaChange[];
}

/** A check of a table's columns. Its value is the number of ways in which they break the rules. */
export interface SchemaQuery extends SchemaRules {
  type: 'schema';
  source: string;
  /** Empty where `namesFrom` is set. */
  table: string[];
  /** A SELECT whose rows stand in for the names of the columns. */
  namesFrom: string | null;
  /** A table whose columns this one must have, and no others. */
  sameAs: { source: string; table: string[] } | null;
  /** Rules that only warn, and do not count towards the value. */
  warn: SchemaRules | null;
  /** Whether names must agree in case, and types have no synonyms. */
  isExact: boolean;
  reportsValue: boolean;
}
