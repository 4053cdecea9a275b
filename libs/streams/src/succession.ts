import type { StreamQuery } from '#libs/model';
import { frameKey, laneKey } from './grouping.js';
import type { ChecksCheckpoint, LaneChecks } from './lane-checks.js';
import type { LaneCheckpoint } from './lane-state.js';

export interface SavedLane {
  /** See `frameKey`. */
  frame: string;
  lane: LaneCheckpoint;
  checks: ChecksCheckpoint;
}

/** By lane. */
export type Checkpoint = Record<string, SavedLane>;

const ABANDONED =
  'the check was changed, and the windows that were open then have no result; it goes on with the next whole one';

const had = ({ checks }: SavedLane, id: string): boolean =>
  Object.keys(checks.judges).some((key) => key.startsWith(`${id} `));

const fits = ({ frame, lane }: SavedLane, query: StreamQuery): boolean =>
  frame === frameKey(query) && lane.stopped === null;

/**
 * Carries on from a lane's own checkpoint or, after an edit, from the one that its checks had
 * before. A check whose open windows cannot be carried over gets an error. Gives the first position
 * to replay; Infinity for none.
 */
export function resume(checks: LaneChecks, checkpoint: Checkpoint): number {
  const { lane, query } = checks;
  const formers = checks.checks.map(({ id }) => ({
    id,
    former: Object.values(checkpoint).find((one) => had(one, id)),
  }));
  const saved =
    checkpoint[laneKey(query)] ??
    formers.find(({ former }) => former && fits(former, query))?.former;
  const edges = (one?: SavedLane): string => JSON.stringify(one?.lane.windower);
  for (const { id, former } of formers) {
    if (
      !former ||
      former === saved ||
      former.lane.held.length + former.lane.suspects.length === 0
    ) {
      continue;
    }
    if (!fits(former, query) || edges(former) !== edges(saved)) {
      lane.incidents.push({ kind: 'fault', message: ABANDONED, after: 0, checkId: id });
    }
  }
  lane.isJoining = true;
  if (!saved) {
    return Infinity;
  }
  checks.restore(saved.checks);
  return lane.restore(saved.lane);
}
