import { historyDepth } from '#libs/conditions';
import { groupColumnsOf, historyCalendarOf } from '#libs/model';
import type { Exact, Result } from '#libs/results';
import { type Calendar, partitionsIn, type Span } from '#libs/time';
import { groupKey } from './measurement.js';
import { type Snapshot, watchesChanges } from './schema-changes.js';
import type { Task } from './task.js';

/** For how many days a stored schema is still the one to compare with. */
const SNAPSHOT_DAYS = 100;

export interface StoredPoint {
  ds: string;
  group: Result['group'];
  value: Exact;
  snapshot?: Snapshot | null;
  /** Set if someone has said that this value is not to be learned from. */
  isIgnored?: boolean;
}

/** Stored values of a task's check, from the `ds` `from` to `to` with ends included. */
export type StoredHistory = (task: Task, from: string, to: string) => Promise<StoredPoint[]>;

/** By place, then by `groupKey`. */
export type Stored = Map<number, Map<string, Exact>>;

/**
 * Places a task's results and their history in time. A check on the whole table has no partitions,
 * so its measurements are filed under the day on which they were taken.
 */
export class Timeline {
  readonly calendar: Calendar;
  readonly isPartitioned: boolean;
  /** How many earlier places each verdict looks at. */
  readonly depth: number;
  /** For how many places a group is remembered. */
  readonly memory: number;
  /** The columns at the latest stored run, once `loadStored` has found them. */
  lastSnapshot: Snapshot | null = null;
  private readonly current: number;
  private readonly ignored = new Map<string, Exact>();

  constructor(
    readonly task: Task,
    now: Date,
  ) {
    const { check } = task;
    this.isPartitioned = check.partitioning !== null;
    this.calendar = historyCalendarOf(check);
    this.depth = historyDepth(check.condition, this.calendar);
    this.memory = groupColumnsOf(check.query).length > 0 ? check.groupMemory : 0;
    this.current = this.calendar.containing(now);
  }

  placeOf(partition: number): number {
    return this.isPartitioned ? partition : this.current;
  }

  /** A partition that is still filling would drag down every baseline that it entered. */
  isComplete(partition: number): boolean {
    return !this.isPartitioned || partition < this.current;
  }

  /**
   * What lies before the task's first partition; later ones take the rest of their history from the
   * task itself. For the whole table it includes today, whose earlier runs may have seen groups.
   */
  earlier(): Span {
    const first = this.placeOf(this.task.span.first);
    return {
      first: first - Math.max(this.depth, this.memory),
      last: this.isPartitioned ? first - 1 : first,
    };
  }

  async loadStored(history: StoredHistory | undefined): Promise<Stored> {
    const stored: Stored = new Map();
    if (history && watchesChanges(this.task.check.query)) {
      const points = await history(
        this.task,
        this.calendar.ds(this.current - SNAPSHOT_DAYS),
        this.calendar.ds(this.current),
      );
      this.lastSnapshot =
        points.toSorted((a, b) => a.ds.localeCompare(b.ds)).at(-1)?.snapshot ?? null;
    }
    if (!history || this.depth + this.memory === 0) {
      return stored;
    }
    const { first, last } = this.earlier();
    // The task's own partitions are measured again, but may have values that are ignored.
    const end = Math.max(last, this.placeOf(this.task.span.last) - 1);
    for (const point of await history(this.task, this.calendar.ds(first), this.calendar.ds(end))) {
      const { ds, group, value } = point;
      const place = this.calendar.partitionOf(ds);
      if (point.isIgnored) {
        this.ignored.set(`${place} ${groupKey(group)}`, value);
      }
      if (place > last) {
        continue;
      }
      stored.set(
        place,
        (stored.get(place) ?? new Map<string, Exact>()).set(groupKey(group), value),
      );
    }
    return stored;
  }

  /** A partition that has been repaired since has another value, and counts again. */
  isIgnored(place: number, key: string, value: Exact): boolean {
    return this.ignored.size > 0 && this.ignored.get(`${place} ${key}`)?.eq(value) === true;
  }

  toMeasure(stored: Stored): number[] {
    const missing = this.isPartitioned
      ? partitionsIn(this.earlier()).filter((place) => !stored.has(place))
      : [];
    return [...missing, ...partitionsIn(this.task.span)];
  }
}
