import { MeasureError, type Side } from '#libs/measures';
import type { Query, SampleSettings } from '#libs/model';
import type { Exact, Result } from '#libs/results';
import { SourceError } from '#libs/sources';
import { SqlTextError, type Variables } from '#libs/sql';
import { messageOf } from '#libs/text';
import type { Calendar } from '#libs/time';

/** A check's query, with the partitions to measure it on. This is the input of `measure`. */
export interface MeasureRequest<Kind = Query> {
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
export interface GroupReading {
  value: Exact | null;
  /**
   * Set for a metric whose value may be text or tied, such as a mode. Every candidate must pass.
   * `value` is then the first of them, if that is a number.
   */
  candidates?: (Exact | string)[];
  /** Set if the value is a date or a timestamp. */
  moment?: MomentType;
  /** Set if the value is the seconds of an interval or a time of day. */
  isDuration?: boolean;
  /** Set if the metric could have been a time or a duration, but its columns are neither. */
  isPlainNumber?: boolean;
  /** Null if the query is the user's own SQL, which does not say how many rows it tested. */
  rowsTested: number | null;
  /** Set if the query was an assertion that gave false, which fails whatever the thresholds are. */
  isRefuted?: boolean;
  /** More about the value, for the message. */
  detail?: string;
  /** Fetches the rows behind a failure. */
  sample?: () => Promise<Samples | null>;
}

/** The SQL and the duration that a result reports. */
export interface QueryStats {
  sql: string | null;
  durationMs: number;
}

export const NO_QUERY: QueryStats = { sql: null, durationMs: 0 };

/** The readings of all the groups of one partition. */
export interface Measured extends QueryStats {
  kind: 'measured';
  /** By `groupKey`. */
  readings: Map<string, GroupReading>;
  /** For each of those groups, a text that is equal for groups of equal values. */
  identities?: Map<string, string>;
  /** Groups that have rows, but none that passes the filters. */
  idle?: Set<string>;
  /** The reading of a group without rows. */
  absent: GroupReading;
  /** Whether the table has no rows at all in the partition, whatever the filters. */
  isEmpty: boolean;
}

/** Why a partition could not be measured. */
export interface Failure extends QueryStats {
  kind: 'failure';
  reason: 'client_error' | 'internal_error';
  message: string;
  /** What was thrown. */
  cause: unknown;
}

export type Measurement = Measured | Failure;

/**
 * Gives a request's measurement of one partition. The queries have already run, so it sends none.
 */
export type MeasurementReader = (partition: number) => Measurement;

/** The key of the one reading of a check without groups. */
export const UNGROUPED = '';

/** The text under which a group is kept in maps. `groupOf` reverses it. */
export function groupKey(group: Result['group']): string {
  return group ? JSON.stringify(group) : UNGROUPED;
}

export function groupOf(key: string): Result['group'] {
  return key === UNGROUPED ? null : (JSON.parse(key) as Result['group']);
}

/** The measurement of a check without groups. */
export function ungrouped(reading: GroupReading, stats: QueryStats): Measured {
  return {
    kind: 'measured',
    readings: new Map([[UNGROUPED, reading]]),
    absent: reading,
    isEmpty: false,
    ...stats,
  };
}

/** Joins the SQL of several queries and adds up their durations. Equal SQL counts once. */
export function combineStats(queries: readonly QueryStats[]): QueryStats {
  const distinct = [...new Map(queries.map((query) => [query.sql, query])).values()];
  const statements = distinct.map(({ sql }) => sql).filter((sql) => sql !== null);
  return {
    sql: statements.length > 0 ? statements.join(';\n') : null,
    durationMs: distinct.reduce((sum, query) => sum + query.durationMs, 0),
  };
}

/** Turns an error into a measurement, and decides whether the check or the system is at fault. */
export function failureOf(error: unknown, { sql, durationMs }: QueryStats = NO_QUERY): Failure {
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

/** Measures each partition separately, so that an error fails only its own partition. */
export async function measureEachPartition(
  partitions: readonly number[],
  measure: (partition: number) => Promise<Measurement>,
): Promise<MeasurementReader> {
  const measured = await Promise.all(
    partitions.map((partition) => measure(partition).catch((error: unknown) => failureOf(error))),
  );
  const byPartition = new Map(partitions.map((partition, index) => [partition, measured[index]]));
  return (partition) =>
    byPartition.get(partition) ?? failureOf(new Error('the partition was not measured'));
}
