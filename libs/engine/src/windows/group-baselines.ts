import type { HistoryPoint, Judge } from '#libs/conditions';
import { Exact, formatGroup, type Result } from '#libs/results';
import { recentGroups } from '../judging/empty-groups.js';
import type { StoredPoint } from '../judging/timeline.js';
import { groupKey, groupOf } from '../measuring/measurement.js';
import type { WindowHistory } from './window-history.js';

/** Old groups are evicted once there are this many more than twice what the last eviction left. */
const EVICTION_MARGIN = 1000;

/** One metric's earlier values for one group, and the judge that compares with them. */
export interface Baseline {
  points: HistoryPoint[];
  judge: Judge;
}

/** What a stream check remembers of one group. */
export interface GroupState {
  group: Result['group'];
  messagePrefix: string;
  /** The place of the last window that had events of the group. */
  lastSeen: number;
  /** One for each of the check's metrics. */
  baselines: Baseline[];
}

type SavedPoint = [place: number, value: string];

/**
 * The part of the baselines that a checkpoint stores, because stored results do not hold it: when
 * each group was last seen and, for a check with several metrics, each metric's values.
 */
export type SavedBaselines = [key: string, lastSeen: number, pointsByMetric?: SavedPoint[][]][];

const savePoint = ({ partition, value }: HistoryPoint): SavedPoint => [partition, value.toString()];

/** The earlier values of a stream check, by group. */
export class GroupBaselines {
  readonly byKey = new Map<string, GroupState>();
  private evictAboveSize = EVICTION_MARGIN;

  constructor(
    private readonly history: WindowHistory,
    private readonly metricCount: number,
    /** For how many windows a group without events is still expected. */
    private readonly groupMemory: number,
  ) {}

  expectedAt(place: number): string[] {
    return recentGroups(this.byKey, place, this.groupMemory);
  }

  /** Replaces the baselines with the values of stored results, given oldest first. */
  load(stored: readonly StoredPoint[]): void {
    // A result holds one value, so the baselines of several metrics come from the checkpoint.
    if (this.metricCount > 1) {
      return;
    }
    for (const { baselines } of this.byKey.values()) {
      baselines[0]?.points.splice(0);
    }

    for (const { ds, group, value, isIgnored } of stored) {
      const state = this.stateOf(groupKey(group));
      const place = this.history.placeOf(Date.parse(ds));
      if (this.groupMemory === 0) {
        state.lastSeen = Math.max(state.lastSeen, place);
      }
      if (!isIgnored) {
        state.baselines[0]?.points.push({ partition: place, value, approximate: value.toNumber() });
      }
    }
  }

  save(): SavedBaselines {
    if (this.groupMemory === 0 && this.metricCount === 1) {
      return [];
    }
    const seen = [...this.byKey].filter(([, state]) => state.lastSeen > -Infinity);
    return seen.map(([key, { lastSeen, baselines }]) =>
      baselines.length > 1
        ? [key, lastSeen, baselines.map(({ points }) => points.map(savePoint))]
        : [key, lastSeen],
    );
  }

  restore(saved: SavedBaselines): void {
    for (const [key, lastSeen, pointsByMetric = []] of saved) {
      const state = this.stateOf(key);
      state.lastSeen = lastSeen;
      for (const [metric, points] of pointsByMetric.entries()) {
        for (const [partition, value] of points) {
          const point = { partition, value: new Exact(value), approximate: Number(value) };
          state.baselines[metric]?.points.push(point);
        }
      }
    }
  }

  /** Creates the state of a group that is new. */
  stateOf(key: string): GroupState {
    let state = this.byKey.get(key);
    if (!state) {
      const group = groupOf(key);
      const messagePrefix = group ? `for ${formatGroup(group)}, ` : '';
      const baselines = Array.from({ length: this.metricCount }, () => ({
        points: [],
        judge: this.history.newJudge(),
      }));
      state = { group, messagePrefix, lastSeen: -Infinity, baselines };
      this.byKey.set(key, state);
    }
    return state;
  }

  /** Drops the groups that no verdict from `place` on looks at. */
  evictOldGroups(place: number): void {
    if (this.groupMemory === 0 && this.byKey.size <= this.evictAboveSize) {
      return;
    }
    const oldest = place - Math.max(this.history.depth, this.groupMemory);
    for (const [key, { lastSeen }] of this.byKey) {
      if (lastSeen < oldest) {
        this.byKey.delete(key);
      }
    }
    this.evictAboveSize = EVICTION_MARGIN + 2 * this.byKey.size;
  }
}
