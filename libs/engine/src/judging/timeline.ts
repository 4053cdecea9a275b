import { historyDepth } from '#libs/conditions';
import { groupColumnsOf, historyCalendarOf } from '#libs/model';
import type { Exact, Result } from '#libs/results';
import { type Calendar, partitionsIn, type Span } from '#libs/time';
import { groupKey } from '../measuring/measurement.js';
import { type SchemaSnapshot, watchesChanges } from '../schema/changes.js';
import type { Task } from '../task.js';

/** For how many days a stored schema is still the one to compare with. */
const SNAPSHOT_DAYS = 100;

/** A value that an earlier run stored. */
export interface StoredPoint {
  ds: string;
  group: Result['group'];
  value: Exact;
  snapshot?: SchemaSnapshot | null;
  /** Set if someone has said that this value is not to be learned from. */
  isIgnored?: boolean;
}

/** Stored values of a task's check, from the `ds` `from` to `to` with ends included. */
export type StoredHistory = (task: Task, from: string, to: string) => Promise<StoredPoint[]>;

/** Stored values by place (see `Timeline`), then by `groupKey`. */
export type StoredValues = Map<number, Map<string, Exact>>;

/**
 * Puts a task's results and their history in order of time, and loads that history.
 *
 * A _place_ is a position in a check's history. For a partitioned check it is the partition. A
 * check on the whole table has no partitions, so its place is the day on which it was measured.
 */
export class Timeline {
  readonly calendar: Calendar;
  readonly isPartitioned: boolean;
  /** How many earlier places each verdict looks at. */
  readonly depth: number;
  /** For how many places a group is remembered. */
  readonly memory: number;
  /** The columns at the latest stored run, once `loadStored` has found them. */
  lastSnapshot: SchemaSnapshot | null = null;
  /** The place that holds the present. */
  private readonly current: number;
  /** The stored values that someone has marked as ignored, by `ignoredKey`. */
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

  /** Whether a partition has ended. One that is still filling would drag down every baseline. */
  isComplete(partition: number): boolean {
    return !this.isPartitioned || partition < this.current;
  }

  /**
   * The places before the task's first partition that its verdicts look at. Later partitions take
   * the rest of their history from the task itself. For a check on the whole table the span
   * includes today, whose earlier runs may have seen groups.
   */
  earlier(): Span {
    const first = this.placeOf(this.task.span.first);
    return {
      first: first - Math.max(this.depth, this.memory),
      last: this.isPartitioned ? first - 1 : first,
    };
  }

  /** Loads the stored values of the `earlier` places. It also sets `lastSnapshot` and `ignored`. */
  async loadStored(history: StoredHistory | undefined): Promise<StoredValues> {
    const { task, calendar, current } = this;
    const stored: StoredValues = new Map();
    if (!history) {
      return stored;
    }

    if (watchesChanges(task.check.query)) {
      const recent = await history(
        task,
        calendar.ds(current - SNAPSHOT_DAYS),
        calendar.ds(current),
      );
      const latest = recent.toSorted((a, b) => a.ds.localeCompare(b.ds)).at(-1);
      this.lastSnapshot = latest?.snapshot ?? null;
    }
    if (this.depth + this.memory === 0) {
      return stored;
    }

    // The task's own partitions are measured again. They are loaded only for their ignored values.
    const { first, last } = this.earlier();
    const end = Math.max(last, this.placeOf(task.span.last) - 1);
    const points = await history(task, calendar.ds(first), calendar.ds(end));
    for (const { ds, group, value, isIgnored } of points) {
      const place = calendar.partitionOf(ds);
      if (isIgnored) {
        this.ignored.set(ignoredKey(place, groupKey(group)), value);
      }
      if (place <= last) {
        const byGroup = stored.get(place) ?? new Map<string, Exact>();
        byGroup.set(groupKey(group), value);
        stored.set(place, byGroup);
      }
    }
    return stored;
  }

  /**
   * Whether a value must stay out of baselines. The mark holds only for the value that was marked,
   * so a partition that has been repaired counts again.
   */
  isIgnored(place: number, key: string, value: Exact): boolean {
    return this.ignored.size > 0 && this.ignored.get(ignoredKey(place, key))?.eq(value) === true;
  }

  /** The task's own partitions, after the earlier ones that have no stored values. */
  partitionsToMeasure(stored: StoredValues): number[] {
    const missing = this.isPartitioned
      ? partitionsIn(this.earlier()).filter((place) => !stored.has(place))
      : [];
    return [...missing, ...partitionsIn(this.task.span)];
  }
}

function ignoredKey(place: number, key: string): string {
  return `${place} ${key}`;
}
