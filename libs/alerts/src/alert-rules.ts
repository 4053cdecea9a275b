import type { Status } from '#libs/results';

export type AlertStatus = 'warning' | 'error' | 'fail';

/** From least to most severe. Bad data is worse than a check that could not run. */
const ALERT_STATUSES: readonly Status[] = ['warning', 'error', 'fail'];

/** From lowest to highest. Of several results, the one with the highest status decides. */
const PRECEDENCE: readonly Status[] = ['skipped', 'pass', ...ALERT_STATUSES];

/** What the rules need to know of an open alert. */
export interface AlertState {
  /** The most severe status so far. */
  status: AlertStatus;
  /** The start of the latest partition with bad data. */
  partitionStart: Date | null;
  lastSeenAt: Date;
}

/** What the rules need to know of a result. */
export interface Observation {
  status: Status;
  /** The start of its partition; null for a check on the whole table. */
  partitionStart: Date | null;
  measuredAt: Date;
}

/** A bad result. */
export type Alarm = Observation & { status: AlertStatus };

/**
 * What a result does to its alert.
 *
 * - `open`: the result is bad, and no alert is open.
 * - `escalate`: the result is more severe than the alert, so every recipient is sent it.
 * - `repeat`: the result is bad but no more severe, so only some alert modes send it.
 */
export type Step = 'open' | 'escalate' | 'repeat' | 'resolve' | 'ignore';

export function isAlarming(status: Status): status is AlertStatus {
  return ALERT_STATUSES.includes(status);
}

export function isMoreSevere(status: AlertStatus, than: AlertStatus): boolean {
  return ALERT_STATUSES.indexOf(status) > ALERT_STATUSES.indexOf(than);
}

/**
 * Picks the result that stands for several: the last of those with the most severe status. So a
 * range of partitions or a check's groups count as one result, and cannot make an alert flap.
 */
export function decidingResult<Judged extends { status: Status }>(
  results: readonly Judged[],
): Judged | undefined {
  const highest = PRECEDENCE.findLast((status) =>
    results.some((result) => result.status === status),
  );
  return results.findLast((result) => result.status === highest);
}

function isRecovery(
  alert: AlertState,
  { status, partitionStart, measuredAt }: Observation,
): boolean {
  // A slow query may end after a later one that failed.
  if (measuredAt < alert.lastSeenAt) {
    return false;
  }
  // An alert that says only "could not run" is over once the check runs at all.
  if (alert.status === 'error' && alert.partitionStart === null) {
    return true;
  }
  // Running an old, good partition again says nothing about the one that is bad.
  const isOlder =
    partitionStart !== null &&
    alert.partitionStart !== null &&
    partitionStart < alert.partitionStart;
  return status === 'pass' && !isOlder;
}

/** Decides what a result does, given the alert that is open for its variables, if there is one. */
export function nextStep(alert: AlertState | undefined, observation: Observation): Step {
  if (!isAlarming(observation.status)) {
    return alert && isRecovery(alert, observation) ? 'resolve' : 'ignore';
  }
  if (!alert) {
    return 'open';
  }
  return isMoreSevere(observation.status, alert.status) ? 'escalate' : 'repeat';
}

const later = (a: Date, b: Date | null | undefined): Date => (b && b > a ? b : a);

/** Gives the state of an alert after a bad result. `alert` is undefined if the result opens it. */
export function stateAfter(alert: AlertState | undefined, alarm: Alarm): AlertState {
  const knownPartition = alert?.partitionStart ?? null;
  // An error does not show that its partition has bad data.
  const badPartition = alarm.status === 'error' ? null : alarm.partitionStart;
  return {
    status: alert && nextStep(alert, alarm) === 'repeat' ? alert.status : alarm.status,
    partitionStart: badPartition ? later(badPartition, knownPartition) : knownPartition,
    lastSeenAt: later(alarm.measuredAt, alert?.lastSeenAt),
  };
}
