import { type Condition, type HistoryPoint, isUsuallyEmpty } from '#libs/conditions';
import type { Check } from '#libs/model';
import type { Calendar } from '#libs/time';
import { type Measured, UNGROUPED } from '../measuring/measurement.js';
import { type Judgement, judgeReading, type JudgingContext } from './judge-reading.js';

/**
 * The ways in which tables and streams treat missing rows differently. A group is _idle_ when it
 * has rows but none passes the filters, and has _vanished_ when it has no rows at all.
 */
export interface EmptyGroupRules {
  /** Whether an idle group gets a result even if no earlier partition measured it. */
  judgesNewIdleGroups: boolean;
  /** Whether an idle group counts as vanished when its metric, such as a mean, has no value. */
  idleWithoutValueVanishes: boolean;
  /**
   * If true, the condition judges a vanished group's value over no rows, and `on_vanished_group`
   * replaces only a failure. If false, a vanished group always gets `on_vanished_group`.
   */
  conditionJudgesVanishedGroups: boolean;
  usuallyEmptyMessage: string;
  noGroupsMessage: string;
}

export const TABLE_RULES: EmptyGroupRules = {
  judgesNewIdleGroups: false,
  idleWithoutValueVanishes: true,
  conditionJudgesVanishedGroups: false,
  usuallyEmptyMessage: 'there are no rows, as usual at this time of the week',
  noGroupsMessage: 'there are no rows, and so no groups',
};

export const STREAM_RULES: EmptyGroupRules = {
  judgesNewIdleGroups: true,
  idleWithoutValueVanishes: false,
  conditionJudgesVanishedGroups: true,
  usuallyEmptyMessage: 'there are no events, as usual at this time of the week',
  noGroupsMessage: 'the window has no events',
};

export interface EmptyGroupOptions {
  check: Check;
  /** The check's condition, with its variables filled in. */
  condition: Condition | null;
  calendar: Calendar;
  /** False if the calendar does not know the time of the week, so that no gap can be usual. */
  hasSeasons: boolean;
  rules: EmptyGroupRules;
}

/** What earlier partitions have shown of one group. */
export interface GroupPast {
  points: readonly HistoryPoint[];
  /** The place of the last partition that had the group. */
  lastSeen: number;
}

/** The keys of the groups that were seen in the last `memory` partitions, and so are expected. */
export function recentGroups(
  groups: ReadonlyMap<string, { lastSeen: number }>,
  place: number,
  memory: number,
): string[] {
  const keys: string[] = [];
  if (memory === 0) {
    return keys;
  }
  for (const [key, { lastSeen }] of groups) {
    if (lastSeen >= place - memory) {
      keys.push(key);
    }
  }
  return keys;
}

/**
 * Judges empty partitions and vanished groups, for tables and for streams. A stream's window is a
 * partition here.
 */
export class EmptyGroupJudge {
  constructor(private readonly options: EmptyGroupOptions) {}

  /** The status of a check that has nothing to judge. */
  get noDataStatus(): Judgement['status'] {
    const { check } = this.options;
    return check.onEmpty ?? check.onNoData;
  }

  /** The keys of the groups that get a result, in order. */
  keysToJudge({ readings, idle, absent }: Measured, recentKeys: readonly string[]): string[] {
    // An idle group has a count, which is 0, but no statistics.
    const hasIdleResults = this.options.rules.judgesNewIdleGroups && absent.value !== null;
    const idleKeys = hasIdleResults ? (idle ?? []) : [];
    return [...new Set([...readings.keys(), ...idleKeys, ...recentKeys])].sort();
  }

  hasVanished(key: string, { readings, idle, absent, isEmpty }: Measured): boolean {
    const { check, condition, rules } = this.options;
    if (readings.has(key)) {
      return false;
    }

    // A query that lists bad rows has a group only while that group has bad rows.
    const listsBadRows =
      check.query.type === 'dsl' &&
      absent.rowsTested === null &&
      condition?.type === 'fixed_threshold';
    if (listsBadRows) {
      return false;
    }

    const isIdle = key === UNGROUPED ? !isEmpty : idle?.has(key) === true;
    return !isIdle || (rules.idleWithoutValueVanishes && absent.value === null);
  }

  hasNoRows(key: string, measured: Measured): boolean {
    return measured.isEmpty || this.hasVanished(key, measured);
  }

  /** The verdict on a group without rows. Null if the group is to be judged like any other. */
  judgeGroup(
    key: string,
    measured: Measured,
    context: JudgingContext,
    past: GroupPast,
  ): Judgement | null {
    const { check, calendar, rules } = this.options;
    if (!this.hasNoRows(key, measured)) {
      return null;
    }
    if (this.isUsuallyEmpty(context.place, past.points)) {
      return this.judgeAsUsual();
    }
    if (!this.hasVanished(key, measured)) {
      return null;
    }

    if (rules.conditionJudgesVanishedGroups) {
      const judged = judgeReading(measured.absent, context);
      const isGroupFailure = key !== UNGROUPED && judged.status === 'fail';
      return isGroupFailure ? { ...judged, status: check.onVanishedGroup } : judged;
    }
    const message = `the group has vanished; it was last seen on ${calendar.ds(past.lastSeen)}`;
    return { status: check.onVanishedGroup, reason: 'no_data', message };
  }

  /** The verdict on a partition that has no groups, when none is expected either. */
  judgeWithoutGroups(status = this.noDataStatus): Judgement {
    return { status, reason: 'no_data', message: this.options.rules.noGroupsMessage };
  }

  judgeAsUsual(): Judgement {
    return { status: 'pass', message: this.options.rules.usuallyEmptyMessage };
  }

  /**
   * Whether earlier weeks had no rows at this time either, as when a shop is closed. Only the
   * anomaly detector excuses that, and an explicit `on_empty` overrules it.
   */
  isUsuallyEmpty(place: number, points: readonly HistoryPoint[]): boolean {
    const { check, condition, calendar, hasSeasons } = this.options;
    const mayExcuse = hasSeasons && check.onEmpty === null && condition?.type === 'anomaly';
    return mayExcuse && isUsuallyEmpty(place, points, calendar);
  }
}
