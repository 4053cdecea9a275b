import type { Check } from '#libs/model';
import type { Result } from '#libs/results';
import {
  CONDITION_HOLDS,
  evaluateOnlyIf,
  findReferencedCheck,
  type OnlyIfDecision,
  repeatsAt,
} from './alert-modes.js';
import {
  type AlertState,
  type AlertStatus,
  decidingResult,
  isAlarming,
  nextStep,
  type Observation,
  stateAfter,
} from './alert-rules.js';

/** An alert that a check would have had. */
export interface ReplayedAlert {
  opening: Result;
  /** Null if it would still be open. */
  resolving: Result | null;
  /**
   * How many of its bad results a destination would have been sent; 0 if `only_if` held them all
   * back.
   */
  messages: number;
  /** Why a message would have been sent although `only_if` could not be decided. */
  caveat: string | null;
}

/** A check of a backtest, with its results. */
export interface ReplayedCheck extends Pick<Check, 'id' | 'name' | 'alerting'> {
  results: readonly Result[];
}

/**
 * Groups one check's results as its runs would have given them: a list for each partition, oldest
 * first.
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

/** What a replay keeps about the alert that is open. */
interface OpenAlert extends AlertState {
  occurrences: number;
  /** The status that destinations were last sent, if any. */
  sentStatus?: AlertStatus;
}

/**
 * Gives the function that decides the check's `only_if` for a bad result. It goes by the referenced
 * check's results for the same partition, or else by the latest that it would have had by then.
 */
function onlyIfDecider(
  check: ReplayedCheck | undefined,
  checks: readonly ReplayedCheck[],
): (result: Result) => OnlyIfDecision {
  const policy = check?.alerting;
  if (!check || policy?.mode !== 'only_if') {
    return () => CONDITION_HOLDS;
  }

  const referenced = findReferencedCheck(policy, check.id, checks);
  if ('fault' in referenced) {
    const fault = referenced.fault.replace('unknown', 'not in this backtest');
    return () => evaluateOnlyIf(policy, { fault });
  }

  const runs = byPartition(referenced.results);
  return ({ ds }) => {
    const results = runs.findLast(([first]) => ds === null || (first?.ds ?? '') <= ds) ?? [];
    return evaluateOnlyIf(policy, { name: referenced.name, results });
  };
}

/** A replay takes each partition to be measured at its own start, which keeps them in order. */
function replayedObservation({ status, ds }: Result): Observation {
  const partitionStart = ds === null ? null : new Date(ds);
  return { status, partitionStart, measuredAt: partitionStart ?? new Date(0) };
}

/**
 * Gives the alerts that one check would have had, had it run once for each partition, in order,
 * with none open at the start. Its alert mode applies only if the check is among `checks`.
 */
export function replayAlerts(
  results: readonly Result[],
  checks: readonly ReplayedCheck[] = [],
): ReplayedAlert[] {
  const check = checks.find(({ id }) => id === results[0]?.check_id);
  const decideOnlyIf = onlyIfDecider(check, checks);
  const decidingResults = byPartition(results)
    .map((run) => decidingResult(run))
    .filter((result) => result !== undefined);

  const alerts: ReplayedAlert[] = [];
  let open: OpenAlert | undefined;
  for (const result of decidingResults) {
    const observation = replayedObservation(result);
    const step = nextStep(open, observation);
    if (step === 'open') {
      alerts.push({ opening: result, resolving: null, messages: 0, caveat: null });
    }
    const alert = alerts.at(-1) as ReplayedAlert;
    if (step === 'resolve') {
      alert.resolving = result;
      open = undefined;
    }

    const { status } = observation;
    if (!isAlarming(status)) {
      continue;
    }
    open = {
      ...open,
      ...stateAfter(open, { ...observation, status }),
      occurrences: (open?.occurrences ?? 0) + 1,
    };

    const { heldBack, caveat } = decideOnlyIf(result);
    const isDue = open.sentStatus !== open.status || repeatsAt(check?.alerting, open.occurrences);
    if (isDue && heldBack === null) {
      open.sentStatus = open.status;
      alert.messages += 1;
      alert.caveat ??= caveat;
    }
  }
  return alerts;
}
