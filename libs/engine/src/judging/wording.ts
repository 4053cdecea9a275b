import { formatMetric, soleMeasure } from '#libs/measures';
import { ownSide, type Query } from '#libs/model';
import type { GroupReading } from '../measuring/measurement.js';

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 86_400;

/** The unit that follows a number of seconds in a message. */
export const SECONDS_UNIT = ' s';

/** How messages speak of a query's value. */
interface Wording {
  /** Such as `avg(amount)` or `the difference`. */
  subject: string;
  /** What follows the number: `%`, ` s` or nothing. */
  unit: string;
}

/** Cached, since a stream asks once for every result. */
const wordings = new WeakMap<Query, Wording>();

export function wordingOf(query: Query): Wording {
  let wording = wordings.get(query);
  if (!wording) {
    wording = { subject: subjectOf(query), unit: unitOf(query) };
    wordings.set(query, wording);
  }
  return wording;
}

/** Adds to a message, in brackets, whatever else there is to say about the reading. */
export function withRemarks(
  message: string,
  { value, detail, rowsTested }: GroupReading,
  { check, isEmpty }: { check: { query: Query }; isEmpty: boolean },
  note?: string | null,
): string {
  const isSeconds = wordingOf(check.query).unit === SECONDS_UNIT;
  const duration = isSeconds && value ? roughDuration(value.toNumber()) : null;
  const emptiness = emptinessOf(check.query, isEmpty, rowsTested);
  if (!duration && !detail && !note && !emptiness) {
    return message;
  }
  return `${message} (${[duration, detail, note, emptiness].filter(Boolean).join('; ')})`;
}

function subjectOf(query: Query): string {
  switch (query.type) {
    case 'dsl':
      return formatMetric(query.metric);
    case 'stream': {
      const metric = formatMetric(query.metric);
      return query.countsRejects ? metric.replace(/^failed_/, 'rejected_') : metric;
    }
    case 'sql':
    case 'pushed':
      return 'the value';
    case 'schema':
      return query.namesFrom ? 'the number of violations' : 'the number of schema violations';
    case 'reconciliation':
      return query.own.type === 'dsl'
        ? `the difference in ${formatMetric(query.own.metric)}`
        : 'the difference';
    case 'row_diff':
      return 'the number of keys that differ';
  }
}

function unitOf(query: Query): string {
  if (query.type === 'reconciliation') {
    return query.inPercent ? '%' : '';
  }
  const unit = 'metric' in query ? soleMeasure(query.metric)?.unit : undefined;
  if (unit === 'percent') {
    return '%';
  }
  return unit === 'seconds' ? SECONDS_UNIT : '';
}

/** A long duration in days or hours, since nobody reads 51,679,539 seconds at a glance. */
function roughDuration(seconds: number): string | null {
  if (seconds >= 2 * DAY_SECONDS) {
    return `about ${Math.round(seconds / DAY_SECONDS)} days`;
  }
  return seconds >= 2 * HOUR_SECONDS ? `about ${Math.round(seconds / HOUR_SECONDS)} hours` : null;
}

/** Says why nothing was tested. Null if something was. */
function emptinessOf(query: Query, isEmpty: boolean, rowsTested: number | null): string | null {
  const isStream = query.type === 'stream';
  if (!isEmpty) {
    if (rowsTested !== 0) {
      return null;
    }
    return isStream ? 'no event passes the filters' : 'no row passes the filters';
  }
  if (isStream) {
    return 'the window has no events';
  }
  const side = ownSide(query);
  const isPartitioned = 'partitionColumn' in side && side.partitionColumn !== null;
  return isPartitioned ? 'the partition has no rows' : 'the table has no rows';
}
