import { OFFSET, TIME } from '../rows/row.js';
import type { WindowGroup } from '../window-group.js';
import { finiteOrNull } from '../windows/window-assigner.js';
import type { WindowOperator } from '../windows/window-operator.js';
import type { Checkpoint, OperatorCheckpoint } from './format.js';
import { assignmentKey, windowGroupKey } from './keys.js';
import { packOffsets } from './offsets.js';

function saveOpenOffsets({ assigner, rows }: WindowOperator): OperatorCheckpoint['held'] {
  const { width } = rows.projection;
  const byAssignedTime = new Map<number | null, number[]>();
  for (const { cells, length } of assigner.openRows()) {
    for (let at = 0; at < length; at += width) {
      const offset = cells[at + OFFSET] as number;
      const assignedMs = offset < 0 ? (cells[at + TIME] as number) : null;
      if (!byAssignedTime.has(assignedMs)) {
        byAssignedTime.set(assignedMs, []);
      }
      byAssignedTime.get(assignedMs)?.push(Math.abs(offset));
    }
  }
  return [...byAssignedTime].map(([assignedMs, offsets]) => [assignedMs, packOffsets(offsets)]);
}

function saveOperator(operator: WindowOperator): OperatorCheckpoint {
  const { clock, rejectedEvents } = operator;
  return {
    counts: { ...operator.counts },
    activity: structuredClone(operator.activity.last),
    isNumeric: operator.hasNumericTime,
    isJoining: operator.isJoining,
    stopped: operator.stopReason,
    lateRun: structuredClone(operator.lateStreak),
    time: finiteOrNull(clock.eventTime),
    windower: operator.assigner.save(),
    held: saveOpenOffsets(operator),
    suspects: clock.outliers.map(({ row, ordinaryEventsSince }) => [
      row[OFFSET] as number,
      ordinaryEventsSince,
    ]),
    early: rejectedEvents.pending.map((row) => row[OFFSET] as number),
    recentRejects: [...rejectedEvents.recentTimes],
    refused: [...operator.rejectedOnClose],
  };
}

/** Copies the groups' state into plain JSON, which `Recovery` can resume from. */
export function saveCheckpoint(groups: readonly WindowGroup[]): Checkpoint {
  const checkpoint: Checkpoint = {};
  for (const { query, operator, evaluator } of groups) {
    checkpoint[windowGroupKey(query)] = {
      frame: assignmentKey(query),
      lane: saveOperator(operator),
      checks: evaluator.save(),
    };
  }
  return checkpoint;
}
