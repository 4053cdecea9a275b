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
  /** Null for all. */
  columns: string[] | null;
  /** Adds to the source's. */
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
  /** Absent where destinations hear only of changes. */
  alerting?: AlertPolicy;
  /** Set if its alerts have the severity `critical`. */
  isCritical?: true;
  /** Where it is filed on a server, each by its slug. Absent parts have their defaults. */
  filing?: { space?: string; slug?: string; products?: string[] };
}

export function calendarOf({ partitioning }: Pick<Check, 'partitioning'>): Calendar | null {
  return partitioning && new Calendar(partitioning.grain, partitioning.timezone);
}

/**
 * A check on the whole table has no partitions, so its history goes by the UTC day of each
 * measurement.
 */
export function historyCalendarOf(check: Pick<Check, 'partitioning'>): Calendar {
  return calendarOf(check) ?? new Calendar('day', 'UTC');
}

/** A check for each of the field tests, or else the check itself. */
export function partsOf<Whole extends Pick<Check, 'query' | 'condition'>>(check: Whole): Whole[] {
  const { query: whole } = check;
  if (whole.type !== 'dsl' || !whole.fields) {
    return [check];
  }
  return fieldQueriesOf(whole).map((query, index) => ({
    ...check,
    query,
    condition: whole.fields?.[index]?.condition ?? check.condition,
  }));
}

export function dataSourceOf({ query }: Check): string {
  if (query.type === 'stream') {
    return `${query.source}.${query.subject}`;
  }
  return query.source === '' ? '' : formatQualifiedName([query.source, ...tableOf(query)]);
}

/**
 * Sets how many failed rows the check shows. A check that shows none was written so for a reason,
 * and stays so.
 */
export function withSampleLimit(check: Check, limit: number | null | undefined): Check {
  return typeof limit !== 'number' || check.samples.limit === 0
    ? check
    : { ...check, samples: { ...check.samples, limit } };
}
