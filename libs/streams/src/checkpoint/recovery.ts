import { parseJson } from '#libs/records';
import { counted } from '#libs/text';
import type { DecodedEvent } from '../events/event-decoder.js';
import type { Pipeline } from '../pipeline.js';
import { assignStreamTime, type EventRow, TIME } from '../rows/row.js';
import type { WindowGroup } from '../window-group.js';
import type { WindowOperator } from '../windows/window-operator.js';
import type { Checkpoint, OperatorCheckpoint } from './format.js';
import { matchGroup } from './match-group.js';
import { unpackOffsets } from './offsets.js';

const WINDOWS_LOST =
  'the check was changed, and the windows that were open then have no result; it goes on with the next whole one';

/** For each offset that must be read again, a function that puts its row back where it was. */
type AwaitedRows = Map<number, (row: EventRow) => void>;

function restoreOperator(operator: WindowOperator, saved: OperatorCheckpoint): void {
  operator.counts = { ...saved.counts };
  operator.activity.last = structuredClone(saved.activity);
  operator.hasNumericTime = saved.isNumeric;
  operator.isJoining = saved.isJoining;
  operator.stopReason = saved.stopped;
  operator.lateStreak = structuredClone(saved.lateRun);
  operator.clock.eventTime = saved.time ?? -Infinity;
  operator.assigner.restore(saved.windower);
  operator.rejectedEvents.recentTimes = [...(saved.recentRejects ?? [])];
  operator.rejectedOnClose = new Map(saved.refused);
}

function awaitedRowsOf(operator: WindowOperator, saved: OperatorCheckpoint): AwaitedRows {
  const { assigner, clock, rejectedEvents } = operator;
  const awaited: AwaitedRows = new Map();
  for (const [assignedMs, packedOffsets] of saved.held) {
    const putInWindow = (row: EventRow): void => {
      if (assignedMs !== null) {
        assignStreamTime(row, assignedMs);
      }
      assigner.insert(row, row[TIME] as number);
    };
    for (const offset of unpackOffsets(packedOffsets)) {
      awaited.set(offset, putInWindow);
    }
  }
  for (const [offset, ordinaryEventsSince] of saved.suspects) {
    awaited.set(offset, (row) => clock.outliers.push({ row: [...row], ordinaryEventsSince }));
  }
  for (const offset of saved.early) {
    awaited.set(offset, (row) => rejectedEvents.pending.push([...row]));
  }
  return awaited;
}

/**
 * Resumes window groups from a checkpoint. Their state is restored at once, and the events of their
 * open windows as the caller reads those from the stream again.
 */
export class Recovery {
  private readonly awaitedByGroup = new Map<WindowGroup, AwaitedRows>();

  constructor(groups: readonly WindowGroup[], checkpoint: Checkpoint) {
    for (const group of groups) {
      this.restore(group, checkpoint);
    }
  }

  /** The first offset that must be read again, or Infinity if there is none. */
  get firstOffset(): number {
    let first = Infinity;
    for (const awaited of this.awaitedByGroup.values()) {
      for (const offset of awaited.keys()) {
        first = Math.min(first, offset);
      }
    }
    return first;
  }

  /** Gives a message back to those of the pipeline's groups that held it. */
  replay({ decoder, groups }: Pipeline, text: string, offset: number): void {
    let decoded: DecodedEvent | undefined;
    for (const group of groups) {
      const awaited = this.awaitedByGroup.get(group);
      const putBack = awaited?.get(offset);
      if (putBack) {
        decoded ??= decoder.decode(parseJson(text), text);
        putBack(group.rows.build(decoded, offset));
        awaited?.delete(offset);
      }
    }
  }

  /** Drops the open windows of each group that did not get all its events back. */
  end(): void {
    for (const [{ operator }, { size }] of this.awaitedByGroup) {
      if (size > 0) {
        operator.dropOpenWindows(
          `${counted(size, 'event')} of the open windows had left the stream before they could be read again`,
        );
      }
    }
  }

  private restore(group: WindowGroup, checkpoint: Checkpoint): void {
    const { operator, evaluator } = group;
    const { saved, checksLosingWindows } = matchGroup(group, checkpoint);
    for (const checkId of checksLosingWindows) {
      operator.diagnostics.push({ kind: 'error', message: WINDOWS_LOST, afterWindows: 0, checkId });
    }
    if (!saved) {
      operator.isJoining = true;
      return;
    }
    evaluator.restore(saved.checks);
    restoreOperator(operator, saved.lane);
    this.awaitedByGroup.set(group, awaitedRowsOf(operator, saved.lane));
  }
}
