import type { Check } from '#libs/model';
import type { Result } from '#libs/results';
import { findCounterpart, type Gate, gateOf, OPEN_GATE, repeatsAt } from './alert-modes.js';
import {
  type AlertState,
  type AlertStatus,
  decidingResult,
  isAlarming,
  nextStep,
  stateAfter,
} from './alert-rules.js';

/** An alert that a check would have had. */
export interface ReplayedAlert {
  opening: Result;
  /** Null if it would still be open. */
  resolving: Result | null;
  /**
   * How many of its bad results a destination would have heard of; none if `only_if` held them all
   * back.
   */
  messages: number;
  /** Why a message would have been sent although `only_if` could not be decided. */
  caveat: string | null;
}

/** A check of a backtest, with its results. */
export interface Replayed extends Pick<Check, 'id' | 'name' | 'alerting'> {
  results: readonly Result[];
}

/**
 * One check's results as its runs would have given them: a list for each partition, oldest first.
 */
export function byPartition(results: readonly Result[]): Result[][] {
  const runs = new Map<string, Result[]>();
  for (const result of results) {
    const key = result.ds ?? '';
    if (!runs.has(key)) {
      runs.set(key, []);
    }
    runs.get(key)?.push(result);
  }
  return [...runs.keys()].sort().map((key) => runs.get(key) ?? []);
}

/**
 * The other check's results are those of the same partition, or else the latest that it would have
 * had by then.
 */
function gatesOf(check: Replayed | undefined, all: readonly Replayed[]): (result: Result) => Gate {
  const policy = check?.alerting;
  if (!check || policy?.mode !== 'only_if') {
    return () => OPEN_GATE;
  }
  const other = findCounterpart(policy, check.id, all);
  if ('fault' in other) {
    return () => gateOf(policy, { fault: other.fault.replace('unknown', 'not in this backtest') });
  }
  const runs = byPartition(other.results);
  return ({ ds }) => {
    const results = runs.findLast(([first]) => ds === null || (first?.ds ?? '') <= ds) ?? [];
    return gateOf(policy, { name: other.name, results });
  };
}

/**
 * The alerts of one check, had it run once for each partition, in order, with none open at the
 * start. Its alert mode counts if it is among `all`.
 */
export function replayAlerts(
  results: readonly Result[],
  all: readonly Replayed[] = [],
): ReplayedAlert[] {
  const check = all.find(({ id }) => id === results[0]?.check_id);
  const gateAt = gatesOf(check, all);
  const alerts: ReplayedAlert[] = [];
  let open: (AlertState & { occurrences: number; heard?: AlertStatus }) | undefined;
  for (const result of byPartition(results).flatMap((run) => decidingResult(run) ?? [])) {
    const { status, ds } = result;
    const partitionStart = ds === null ? null : new Date(ds);
    const observation = { status, partitionStart, measuredAt: partitionStart ?? new Date(0) };
    const step = nextStep(open, observation);
    if (step === 'open') {
      alerts.push({ opening: result, resolving: null, messages: 0, caveat: null });
    }
    const alert = alerts.at(-1) as ReplayedAlert;
    if (step === 'resolve') {
      alert.resolving = result;
      open = undefined;
    }
    if (!isAlarming(status)) {
      continue;
    }

    open = {
      ...open,
      ...stateAfter(open, { ...observation, status }),
      occurrences: (open?.occurrences ?? 0) + 1,
    };
    const { heldBack, caveat } = gateAt(result);
    if (
      heldBack !== null ||
      (open.heard === open.status && !repeatsAt(check?.alerting, open.occurrences))
    ) {
      continue;
    }
    open.heard = open.status;
    alert.messages += 1;
    alert.caveat ??= caveat;
  }
  return alerts;
}
