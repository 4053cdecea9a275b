import { DateTime } from 'luxon';
import { type Duration, toMilliseconds } from './duration.js';
import { inZone, isDateOnly, toInstant, wallClock } from './moment.js';

export const GRAINS = ['hour', 'day', 'week', 'month'] as const;
export type Grain = (typeof GRAINS)[number];

/** Consecutive partitions, ends included. */
export interface Span {
  first: number;
  last: number;
}

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const DAYS_FROM_MONDAY_TO_EPOCH = 3;

/**
 * Numbers the partitions of one grain in one time zone, so that "the next" and "the 90 before" are
 * plain arithmetic. Users know a partition by its `ds`: its first day, or for hours its first
 * instant.
 */
export class Calendar {
  /** How long after a UTC hour the zone's hours begin: 30 minutes in India. */
  readonly hourOffsetMs: number;

  constructor(
    readonly grain: Grain,
    readonly zone: string,
  ) {
    const minutesAhead = grain === 'hour' ? DateTime.fromISO('2025-01-01', inZone(zone)).offset : 0;
    this.hourOffsetMs = (((-minutesAhead % 60) + 60) % 60) * 60_000;
  }

  /** The partition's name: its first day, or for hours its first instant in UTC. */
  ds(partition: number): string {
    const iso = new Date(this.startOnUtcClock(partition)).toISOString();
    return this.grain === 'hour' ? iso.replace('.000', '') : iso.slice(0, 10);
  }

  /** The inverse of `ds`. Any day of a week or month gives that week or month. */
  partitionOf(ds: string): number {
    const date = new Date(ds);
    const day = Math.floor(date.getTime() / DAY_MS);
    switch (this.grain) {
      case 'hour':
        return Math.floor((date.getTime() - this.hourOffsetMs) / HOUR_MS);
      case 'day':
        return day;
      case 'week':
        return Math.floor((day + DAYS_FROM_MONDAY_TO_EPOCH) / 7);
      case 'month':
        return date.getUTCFullYear() * 12 + date.getUTCMonth();
    }
  }

  /** The partition that holds `instant`. */
  containing(instant: Date): number {
    return this.partitionOf(
      this.grain === 'hour' ? instant.toISOString() : wallClock(instant, this.zone).slice(0, 10),
    );
  }

  lastCompleteAt(instant: Date): number {
    return this.containing(instant) - 1;
  }

  /** The instant at which the partition begins. */
  start(partition: number): Date {
    return toInstant(this.ds(partition), this.zone);
  }

  /** The partitions from one date or time to another. A date stands for the whole of that day. */
  between(from: string, to: string): Span {
    const first = this.containing(toInstant(from, this.zone));
    if (!isDateOnly(to)) {
      return { first, last: this.containing(toInstant(to, this.zone)) };
    }
    if (this.grain !== 'hour') {
      return { first, last: this.partitionOf(to) };
    }
    const nextDay = new Date(Date.parse(to) + DAY_MS).toISOString().slice(0, 10);
    return { first, last: this.containing(toInstant(nextDay, this.zone)) - 1 };
  }

  /** How many whole partitions fit into `duration`. */
  count(duration: Duration): number {
    const partitionMs = toMilliseconds({ amount: 1, unit: this.grain });
    const ratio = toMilliseconds(duration) / partitionMs;
    // Months differ in length, and 365 days should be 12 of them, not 11.
    return this.grain === 'month' ? Math.round(ratio) : Math.floor(ratio);
  }

  /**
   * The partition's start in milliseconds since 1970. A day, week or month starts at midnight UTC
   * here, whatever the zone.
   */
  private startOnUtcClock(partition: number): number {
    switch (this.grain) {
      case 'hour':
        return partition * HOUR_MS + this.hourOffsetMs;
      case 'day':
        return partition * DAY_MS;
      case 'week':
        return (partition * 7 - DAYS_FROM_MONDAY_TO_EPOCH) * DAY_MS;
      case 'month':
        return Date.UTC(Math.floor(partition / 12), partition % 12);
    }
  }
}

export function spanLength({ first, last }: Span): number {
  return Math.max(0, last - first + 1);
}

export function partitionsIn(span: Span): number[] {
  return Array.from({ length: spanLength(span) }, (_, offset) => span.first + offset);
}

/** The fewest spans that cover exactly these partitions, in order. */
export function toSpans(partitions: Iterable<number>): Span[] {
  const spans: Span[] = [];
  for (const partition of [...new Set(partitions)].sort((a, b) => a - b)) {
    const current = spans.at(-1);
    if (current?.last === partition - 1) {
      current.last = partition;
    } else {
      spans.push({ first: partition, last: partition });
    }
  }
  return spans;
}
