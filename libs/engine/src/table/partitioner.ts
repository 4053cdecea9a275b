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
  bucket: string;
  /** A condition for exactly one partition. */
  only(partition: number): string;
  partitionOf(bucket: string): number;
}

interface Axis {
  /** What is compared with the bounds. */
  value: string;
  bound(partition: number): string;
  date: string;
  instant: string | null;
}

/** Regexes. The first that fits all of a column's dates is its spelling. */
export const SPELLINGS: Record<Spelling, string> = {
  dashed: '^\\d{4}-\\d\\d-\\d\\d$',
  timestamp: '^\\d{4}-\\d\\d-\\d\\d($|[T ]\\d\\d)',
  compact: '^[12]\\d{3}(0[1-9]|1[0-2])[0-3]\\d$',
};
export const LOOKS_LIKE_A_DATE = '\\d.{4}';

function refuseNumbersForDates({ asDates }: Column): void {
  if (asDates) {
    throw new MeasureError(`a partition column must hold dates, but ${asDates}`);
  }
}

export function spellingOf(column: Column, samples: readonly string[]): Spelling {
  if (samples.length === 0) {
    return column.family === 'integer' ? 'compact' : 'dashed';
  }
  // Placeholders such as "" and N/A are like NULL, but a date in another spelling would be in no
  // partition, and every count of it would pass as 0.
  const dates = samples.filter((sample) => new RegExp(LOOKS_LIKE_A_DATE).test(sample));
  const found =
    dates.length > 0 &&
    Object.entries(SPELLINGS).find(([, pattern]) =>
      dates.every((date) => new RegExp(pattern).test(date)),
    );
  if (found) {
    return found[0] as Spelling;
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
): Axis {
  const name = dialect.identifier(column.name);
  const dateAt = (instant: string): string => dialect.instantToDate(instant, calendar.zone);
  const instantAxis = (value: string): Axis => ({
    value,
    bound: (partition) =>
      dialect.instantLiteral(calendar.start(partition).toISOString().replace('.000', '')),
    date: dateAt(value),
    instant: value,
  });

  if (column.family === 'instant' && dialect.instantClocks === null) {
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

/** `timestampsIn` is the zone whose clocks a timestamp without a zone shows. */
export function partitionerFor(
  column: Column,
  spelling: Spelling | null,
  calendar: Calendar,
  dialect: Dialect,
  timestampsIn: string,
): Partitioner {
  const localZone = { timestamp: timestampsIn, instant: dialect.instantClocks }[
    column.family as string
  ];
  const storedZone = localZone ?? 'UTC';
  const axis = axisOf(column, spelling, calendar, dialect, storedZone);
  const { grain } = calendar;
  // When clocks go back an hour of local time repeats, so local bounds cannot cut between the two.
  const isExact = storedZone === 'UTC' || (grain !== 'hour' && storedZone === calendar.zone);
  const margin = isExact ? 0 : 2;
  const within = ({ first, last }: Span): string =>
    `${axis.value} >= ${axis.bound(first - margin)} AND ${axis.value} < ${axis.bound(last + 1 + margin)}`;

  const partitioner = (
    bucket: string,
    literal: (partition: number) => string,
    partitionOf: Partitioner['partitionOf'],
  ): Partitioner => {
    const only = (partition: number): string =>
      within({ first: partition, last: partition }) +
      (isExact ? '' : ` AND ${bucket} = ${literal(partition)}`);
    return { within, isExact, bucket, only, partitionOf };
  };

  if (grain !== 'hour') {
    const bucket = grain === 'day' ? axis.date : dialect.startOf(grain, axis.date);
    return partitioner(
      bucket,
      (partition) => dialect.dateLiteral(calendar.ds(partition)),
      (date) => calendar.partitionOf(date),
    );
  }
  if (axis.instant === null) {
    throw new MeasureError(
      `the partition column "${column.name}" holds dates, so it cannot be partitioned by hour`,
    );
  }
  const shift = calendar.hourOffsetMs === 0 ? '' : ` - ${calendar.hourOffsetMs / 1000}`;
  return partitioner(
    dialect.quotient(dialect.epochSeconds(axis.instant) + shift, 3600),
    String,
    Number,
  );
}
