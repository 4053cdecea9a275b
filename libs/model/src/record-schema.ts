import type { ColumnType, Expression } from './record-expression.js';

export interface SchemaColumn {
  name: string;
  type: ColumnType;
  required: boolean;
  /** The bounds are inclusive, and are decimal text or an ISO date or time. */
  min?: string;
  max?: string;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  /** One of the named formats of checks, such as `email`. */
  format?: string;
  values?: string[];
  /** The format of a date or time that is not written in ISO. */
  timeFormat?: string;
}

/** What becomes of a record that breaks a constraint or a rule. */
export const ACTIONS = ['reject', 'keep', 'stop'] as const;
export type Action = (typeof ACTIONS)[number];

export const BUILT_IN_RULES = [
  'no_duplicate_rows',
  'no_future_dates',
  'no_negative_values',
] as const;

export type SchemaRule = { name: string; action?: Action } & (
  | { kind: (typeof BUILT_IN_RULES)[number]; columns: string[] }
  | { kind: 'must'; expression: Expression }
);

/** Which violations raise an alert. All of them are counted. */
export type ViolationAlerts =
  { mode: 'every_time' } | { mode: 'first_k'; k: number } | { mode: 'only_if'; when: Expression };

/** What a record must be, as plain JSON data. */
export interface RecordSchema {
  name: string;
  columns: SchemaColumn[];
  isStrict: boolean;
  extraColumns: 'keep' | 'drop' | 'reject';
  uniqueKey: string[];
  dateColumn: string | null;
  /** The time zone for times that have no offset, and for the end of today. */
  timezone: string;
  rules: SchemaRule[];
  onViolation: Action;
  alerts: ViolationAlerts;
}

/** One thing that is wrong with a record. It never holds the value, which may be private. */
export interface Violation {
  /** The constraint or rule, by which violations are counted. */
  rule: string;
  message: string;
  action: Action;
}
