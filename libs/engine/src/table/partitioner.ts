import { MeasureError } from '#libs/measures';
import type { Column, Dialect } from '#libs/sql';
import { type Calendar, type Span, wallClock } from '#libs/time';

/** How a text or integer column spells its dates. */
export type Spelling = 'dashed' | 'compact' | 'timestamp';

/** The SQL that selects partitions and tells them apart. */
export interface Partitioner {
  /** A condition on the bare column, so that the warehouse can prune. */
  within(span: Span): string;
  /** False if `within` may let neighbouring rows through, so that only `bucket` decides. */
  isExact: boolean;
  /** SQL for a value that is the same for all the rows of a partition. */
  bucket: string;
  /** A condition for exactly one partition. */
  only(partition: number): string;
  /** The partition that a value of `bucket` stands for. */
  partitionOf(bucket: string): number;
}

/** SQL that reads a partition column as a time, whatever its type. */
interface TimeAxis {
  /** What is compared with the bounds. */
  value: string;
  /** A literal for the start of a partition, of the same type as `value`. */
  bound(partition: number): string;
  /** The row's date in the calendar's zone. */
  date: string;
  /** Null if the column holds only dates. */
  instant: string | null;
}

interface Buckets {
  bucket: string;
  /** SQL for the value that `bucket` has in a partition. */
  literal: (partition: number) => string;
  partitionOf: (bucket: string) => number;
}

/** How many partitions an inexact range takes in at each of its ends. */
export const INEXACT_MARGIN = 2;

const SECONDS_PER_HOUR = 3600;

/** A regex for each spelling. The first that fits all of a column's dates is its spelling. */
export const SPELLINGS: Record<Spelling, string> = {
  dashed: '^\\d{4}-\\d\\d-\\d\\d$',
  timestamp: '^\\d{4}-\\d\\d-\\d\\d($|[T ]\\d\\d)',
  compact: '^[12]\\d{3}(0[1-9]|1[0-2])[0-3]\\d$',
};

/** A regex that tells dates in any spelling from placeholders such as N/A. */
export const LOOKS_LIKE_A_DATE = '\\d.{4}';

function refuseNumbersForDates({ asDates }: Column): void {
  if (asDates) {
    throw new MeasureError(`a partition column must hold dates, but ${asDates}`);
  }
}

/** Infers the spelling from some of a column's values. Throws if no one spelling fits them all. */
export function spellingOf(column: Column, samples: readonly string[]): Spelling {
  if (samples.length === 0) {
    return column.family === 'integer' ? 'compact' : 'dashed';
  }

  // Placeholders such as "" and N/A are ignored, like NULL. A date in another spelling is an error:
  // it would fall in no partition, and every count of it would pass as 0.
  const dates = samples.filter((sample) => new RegExp(LOOKS_LIKE_A_DATE).test(sample));
  for (const [spelling, pattern] of Object.entries(SPELLINGS)) {
    if (dates.length > 0 && dates.every((date) => new RegExp(pattern).test(date))) {
      return spelling as Spelling;
    }
  }

  refuseNumbersForDates(column);
  throw new MeasureError(
    `the partition column "${column.name}" does not hold dates that are all like 2025-03-01, or all like 20250301`,
  );
}

function axisOf(
  column: Column,
  spelling: Spelling | null,
  calendar: Calendar,
  dialect: Dialect,
  storedZone: string,
): TimeAxis {
  const name = dialect.identifier(column.name);
  const dateAt = (instant: string): string => dialect.instantToDate(instant, calendar.zone);
  const instantAxis = (value: string): TimeAxis => ({
    value,
    bound: (partition) =>
      dialect.instantLiteral(calendar.start(partition).toISOString().replace('.000', '')),
    date: dateAt(value),
    instant: value,
  });

  if (column.family === 'instant' && dialect.instantComparisonZone === null) {
    return instantAxis(name);
  }
  if (column.family === 'date') {
    return {
      value: name,
      bound: (partition) => dialect.dateLiteral(calendar.ds(partition)),
      date: name,
      instant: null,
    };
  }
  if (column.family === 'timestamp' || column.family === 'instant') {
    const instant =
      column.family === 'instant'
        ? dialect.column(column)
        : dialect.timestampToInstant(name, storedZone);
    const date = storedZone === calendar.zone ? dialect.cast(name, 'date') : dateAt(instant);
    return {
      value: name,
      bound: (partition) =>
        dialect.timestampLiteral(wallClock(calendar.start(partition), storedZone)),
      date,
      instant,
    };
  }

  // Trino casts a varchar to a date, but not a char.
  const text = dialect.column(column);
  if (spelling === 'timestamp') {
    return instantAxis(dialect.textToInstant(text));
  }
  if (spelling === 'dashed') {
    return {
      value: name,
      bound: (partition) => `'${calendar.ds(partition)}'`,
      date: dialect.cast(text, 'date'),
      instant: null,
    };
  }
  if (spelling === 'compact') {
    const quote = column.family === 'text' ? "'" : '';
    const part = (start: number, length: number): string =>
      `substr(${dialect.toText(name)}, ${start}, ${length})`;
    const date = dialect.cast(
      dialect.concat(part(1, 4), "'-'", part(5, 2), "'-'", part(7, 2)),
      'date',
    );
    return {
      value: name,
      bound: (partition) => quote + calendar.ds(partition).replaceAll('-', '') + quote,
      date,
      instant: null,
    };
  }
  refuseNumbersForDates(column);
  throw new MeasureError(
    `the partition column "${column.name}" is of type ${column.type}, not a date, timestamp or date text`,
  );
}

/**
 * Writes the SQL that partitions a table by `column`. `timestampsIn` is the zone in which the
 * source stores timestamps that have no zone.
 */
export function partitionerFor(
  column: Column,
  spelling: Spelling | null,
  calendar: Calendar,
  dialect: Dialect,
  timestampsIn: string,
): Partitioner {
  const storedZone = storedZoneOf(column, dialect, timestampsIn);
  const axis = axisOf(column, spelling, calendar, dialect, storedZone);
  const { bucket, literal, partitionOf } = bucketsOf(column, axis, calendar, dialect);

  // When clocks go back, an hour of local time repeats, and local bounds cannot cut between the
  // two. Such a range is widened, and the bucket decides which partition a row is in.
  const isExact =
    storedZone === 'UTC' || (calendar.grain !== 'hour' && storedZone === calendar.zone);
  const margin = isExact ? 0 : INEXACT_MARGIN;
  const within = ({ first, last }: Span): string =>
    `${axis.value} >= ${axis.bound(first - margin)} AND ${axis.value} < ${axis.bound(last + 1 + margin)}`;
  const only = (partition: number): string => {
    const range = within({ first: partition, last: partition });
    return isExact ? range : `${range} AND ${bucket} = ${literal(partition)}`;
  };
  return { within, isExact, bucket, only, partitionOf };
}

/** The zone on whose clocks the column's values are compared. */
function storedZoneOf({ family }: Column, dialect: Dialect, timestampsIn: string): string {
  if (family === 'timestamp') {
    return timestampsIn;
  }
  return family === 'instant' ? (dialect.instantComparisonZone ?? 'UTC') : 'UTC';
}

/** Hours are bucketed by their number since 1970, and longer partitions by their first date. */
function bucketsOf(column: Column, axis: TimeAxis, calendar: Calendar, dialect: Dialect): Buckets {
  const { grain } = calendar;
  if (grain !== 'hour') {
    return {
      bucket: grain === 'day' ? axis.date : dialect.startOf(grain, axis.date),
      literal: (partition) => dialect.dateLiteral(calendar.ds(partition)),
      partitionOf: (date) => calendar.partitionOf(date),
    };
  }

  if (axis.instant === null) {
    throw new MeasureError(
      `the partition column "${column.name}" holds dates, so it cannot be partitioned by hour`,
    );
  }
  const shift = calendar.hourOffsetMs === 0 ? '' : ` - ${calendar.hourOffsetMs / 1000}`;
  return {
    bucket: dialect.quotient(dialect.epochSeconds(axis.instant) + shift, SECONDS_PER_HOUR),
    literal: String,
    partitionOf: Number,
  };
}
