import type { Condition } from '#libs/conditions';
import type { Status } from '#libs/results';
import { formatQualifiedName } from '#libs/sql';
import { Calendar, type Grain, type Schedule } from '#libs/time';
import type { AlertPolicy } from './alert-policy.js';
import type { Destination } from './destination.js';
import type { Parameter } from './parameters.js';
import { fieldQueriesOf, type Query, tableOf } from './query.js';

export type Outcome = Exclude<Status, 'error'>;

export interface SampleSettings {
  /** How many failed rows a result carries; 0 for none. */
  limit: number;
  /** The columns to show; null for all. */
  columns: string[] | null;
  /** The columns to mask, in addition to those that the source masks. */
  mask: string[];
}

/** A check as plain JSON data. It is the same whichever file or format it came from. */
export interface Check {
  id: string;
  name: string;
  description: string | null;
  owner: string | null;
  tags: string[];
  parameters: Record<string, Parameter>;
  query: Query;
  /** Null for a check on the whole table. */
  partitioning: { grain: Grain; timezone: string } | null;
  /** Null to observe only. */
  condition: Condition | null;
  /** The status of a NULL measurement. */
  onNoData: Status;
  /** The status when no row was tested; null to judge the value as usual. */
  onEmpty: Outcome | null;
  /**
   * The status of a group that has no rows, though it had some in one of the last `groupMemory`
   * partitions.
   */
  onVanishedGroup: Outcome;
  groupMemory: number;
  samples: SampleSettings;
  /** Whether to look for the segment that accounts for a failure. */
  explain: boolean;
  schedule: Schedule | null;
  destinations: Destination[];
  /** Absent if destinations are notified only of changes. */
  alerting?: AlertPolicy;
  /** Set if its alerts have the severity `critical`. */
  isCritical?: true;
  /**
   * The check's placement on a server, as slugs. Absent parts have their defaults. `filing` is the
   * stored key.
   */
  filing?: { space?: string; slug?: string; products?: string[] };
}

/** The calendar of the check's partitions; null for a check on the whole table. */
export function calendarOf({ partitioning }: Pick<Check, 'partitioning'>): Calendar | null {
  return partitioning && new Calendar(partitioning.grain, partitioning.timezone);
}

/**
 * The calendar of the check's history. A check on the whole table has no partitions, so it uses the
 * UTC day of each measurement.
 */
export function historyCalendarOf(check: Pick<Check, 'partitioning'>): Calendar {
  return calendarOf(check) ?? new Calendar('day', 'UTC');
}

/**
 * Splits a check with field tests into one check for each test. Any other check is its own only
 * part.
 */
export function splitFieldTests<Whole extends Pick<Check, 'query' | 'condition'>>(
  check: Whole,
): Whole[] {
  const { query } = check;
  if (query.type !== 'dsl' || !query.fields) {
    return [check];
  }
  const { fields } = query;
  return fieldQueriesOf(query).map((fieldQuery, index) => ({
    ...check,
    query: fieldQuery,
    condition: fields[index]?.condition ?? check.condition,
  }));
}

/** The qualified name of the table or stream that the check is about; empty if it has no source. */
export function dataSourceOf({ query }: Check): string {
  if (query.type === 'stream') {
    return `${query.source}.${query.subject}`;
  }
  return query.source === '' ? '' : formatQualifiedName([query.source, ...tableOf(query)]);
}

/**
 * Overrides how many failed rows the check shows. A limit of 0 is never raised, because its author
 * turned samples off on purpose.
 */
export function withSampleLimit(check: Check, limit: number | null | undefined): Check {
  if (typeof limit !== 'number' || check.samples.limit === 0) {
    return check;
  }
  return { ...check, samples: { ...check.samples, limit } };
}
