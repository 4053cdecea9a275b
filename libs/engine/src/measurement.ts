import { MeasureError, type Side } from '#libs/measures';
import type { Query, SampleSettings } from '#libs/model';
import { Exact, parseExact, type Result } from '#libs/results';
import { SourceError } from '#libs/sources';
import { SqlTextError, type Variables } from '#libs/sql';
import { messageOf } from '#libs/text';
import type { Calendar } from '#libs/time';

/** A query to measure on some partitions. */
export interface Request<Kind = Query> {
  query: Kind;
  /** Null for the whole table. */
  calendar: Calendar | null;
  partitions: number[];
  variables: Variables;
  samples: SampleSettings;
  now: Date;
  /** Set if the check's thresholds are dates. */
  expectsMoment?: boolean;
  /** For one side of a reconciliation: the group columns of the other. */
  groupCounterparts?: Side[];
}

export type Samples = NonNullable<Result['samples']>;

/** How to read seconds since 1970 as the date or timestamp that they came from. */
export interface MomentType {
  zone: string;
  isDate: boolean;
}

/** What was measured for one group of one partition. */
export interface Reading {
  value: Exact | null;
  /**
   * Where the value may be text or tied: all that must pass. `value` is then the first, if that is
   * a number.
   */
  candidates?: (Exact | string)[];
  /** Set if the value is a date or a timestamp. */
  moment?: MomentType;
  /** Set if the value is the seconds of an interval or a time of day. */
  isDuration?: boolean;
  /** Set if the metric could have been a time or a duration, but its columns are neither. */
  isPlainNumber?: boolean;
  /** Null where only the user's SQL knows. */
  rowsTested: number | null;
  /** Set if the query was an assertion, and false. No threshold forgives that. */
  isRefuted?: boolean;
  /** More about the value, for the message. */
  detail?: string;
  /** Fetches the rows behind a failure. */
  sample?: () => Promise<Samples | null>;
}

export interface Attempt {
  sql: string | null;
  durationMs: number;
}

export interface Measured extends Attempt {
  kind: 'measured';
  /** By `groupKey`. */
  readings: Map<string, Reading>;
  /** For each of those groups, a text that is equal for groups of equal values. */
  identities?: Map<string, string>;
  /** Groups that have rows, but none that passes the filters. */
  idle?: Set<string>;
  /** The reading of a group without rows. */
  absent: Reading;
  /** Whether the table has no rows at all in the partition, whatever the filters. */
  isEmpty: boolean;
}

export interface Failure extends Attempt {
  kind: 'failure';
  reason: 'client_error' | 'internal_error';
  message: string;
  /** What was thrown. */
  cause: unknown;
}

export type Measurement = Measured | Failure;

/**
 * Gives a request's measurement of a partition. It may be called only once the shared scans have
 * run.
 */
export type Reader = (partition: number) => Measurement;

/** The key of the one reading of a check without groups. */
export const UNGROUPED = '';

export function groupKey(group: Result['group']): string {
  return group ? JSON.stringify(group) : UNGROUPED;
}

export function groupOf(key: string): Result['group'] {
  return key === UNGROUPED ? null : (JSON.parse(key) as Result['group']);
}

export function single(reading: Reading, attempt: Attempt, isEmpty = false): Measured {
  return {
    kind: 'measured',
    readings: new Map([[UNGROUPED, reading]]),
    absent: reading,
    isEmpty,
    ...attempt,
  };
}

/** The attempt that several queries add up to. */
export function together(attempts: readonly Attempt[]): Attempt {
  const distinct = [...new Map(attempts.map((attempt) => [attempt.sql, attempt])).values()];
  const statements = distinct.flatMap((attempt) => attempt.sql ?? []);
  const durationMs = distinct.reduce((sum, attempt) => sum + attempt.durationMs, 0);
  return {
    sql: statements.length > 1 ? statements.join(';\n') : (statements[0] ?? null),
    durationMs,
  };
}

const BOOLEANS = new Map(Object.entries({ t: 1, true: 1, f: 0, false: 0 }));

/** Most values are small counts, and reading a decimal is slow. */
const COUNTS = new Map<string, Exact | null>();

/** An engine's text for a number or a boolean; null if it is neither. */
export function numberIn(text: string): Exact | null {
  const known = text.length <= 4 ? COUNTS.get(text) : undefined;
  if (known !== undefined) {
    return known;
  }
  const boolean = BOOLEANS.get(text);
  const number = boolean === undefined ? parseExact(text) : new Exact(boolean);
  if (/^\d{1,4}$/.test(text)) {
    COUNTS.set(text, number);
  }
  return number;
}

export function failureOf(
  error: unknown,
  { sql, durationMs }: Attempt = { sql: null, durationMs: 0 },
): Failure {
  const isChecksFault =
    error instanceof MeasureError ||
    error instanceof SqlTextError ||
    (error instanceof SourceError && error.fault === 'client');
  return {
    kind: 'failure',
    reason: isChecksFault ? 'client_error' : 'internal_error',
    message: messageOf(error),
    cause: error,
    sql,
    durationMs,
  };
}

/** Measures each partition on its own; what that throws fails only that partition. */
export async function oneByOne(
  partitions: readonly number[],
  measure: (partition: number) => Promise<Measurement>,
): Promise<Reader> {
  const measured = await Promise.all(
    partitions.map((partition) => measure(partition).catch((error: unknown) => failureOf(error))),
  );
  const byPartition = new Map(partitions.map((partition, index) => [partition, measured[index]]));
  return (partition) =>
    byPartition.get(partition) ?? failureOf(new Error('the partition was not measured'));
}
