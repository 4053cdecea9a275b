import type { WindowGroup } from '../window-group.js';
import type { Checkpoint, GroupCheckpoint } from './format.js';
import { assignmentKey, windowGroupKey } from './keys.js';

export interface GroupMatch {
  /** The state to resume from. Undefined if the group must start afresh. */
  saved: GroupCheckpoint | undefined;
  /** The checks that had open windows which cannot be carried over. */
  checksLosingWindows: string[];
}

const hasCheck = ({ checks }: GroupCheckpoint, checkId: string): boolean =>
  Object.keys(checks.judges).some((key) => key.startsWith(`${checkId} `));

const hasOpenEvents = ({ lane }: GroupCheckpoint): boolean =>
  lane.held.length > 0 || lane.suspects.length > 0;

const isAtSamePoint = (a: GroupCheckpoint, b: GroupCheckpoint | undefined): boolean =>
  JSON.stringify(a.lane.windower) === JSON.stringify(b?.lane.windower);

/**
 * Finds the state that a window group resumes from. That is the group's own or, after an edit has
 * changed its key, that of a group which one of its checks was in before.
 */
export function matchGroup({ checks, query }: WindowGroup, checkpoint: Checkpoint): GroupMatch {
  const canTakeOver = ({ frame, lane }: GroupCheckpoint): boolean =>
    frame === assignmentKey(query) && lane.stopped === null;

  const previousByCheck = new Map<string, GroupCheckpoint>();
  for (const { id } of checks) {
    const previous = Object.values(checkpoint).find((group) => hasCheck(group, id));
    if (previous) {
      previousByCheck.set(id, previous);
    }
  }
  const saved =
    checkpoint[windowGroupKey(query)] ?? [...previousByCheck.values()].find(canTakeOver);

  const checksLosingWindows: string[] = [];
  for (const [id, previous] of previousByCheck) {
    const keepsWindows =
      previous === saved || (canTakeOver(previous) && isAtSamePoint(previous, saved));
    if (hasOpenEvents(previous) && !keepsWindows) {
      checksLosingWindows.push(id);
    }
  }
  return { saved, checksLosingWindows };
}
