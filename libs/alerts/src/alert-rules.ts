import type { Status } from '#libs/results';

export type AlertStatus = 'warning' | 'error' | 'fail';

/** From least to most grave. Bad data is graver news than a check that could not run. */
const GRAVITY: readonly Status[] = ['warning', 'error', 'fail'];

/** Which of a run's results speaks for it, from least to most. */
const NEWS: readonly Status[] = ['skipped', 'pass', ...GRAVITY];

/** What the rules need to know of an open alert. */
export interface AlertState {
  /** The gravest so far. */
  status: AlertStatus;
  /** The start of the latest partition with bad data. */
  partitionStart: Date | null;
  lastSeenAt: Date;
}

export interface Observation {
  status: Status;
  /** The start of its partition; null for a check on the whole table. */
  partitionStart: Date | null;
  measuredAt: Date;
}

/**
 * - `open`: there was no alert, and now there is cause for one.
 * - `escalate`: the cause got graver, which everyone should hear.
 * - `repeat`: more of the same, which only some alert modes tell.
 */
export type Step = 'open' | 'escalate' | 'repeat' | 'resolve' | 'ignore';

export function isAlarming(status: Status): status is AlertStatus {
  return GRAVITY.includes(status);
}

export function isGraver(status: AlertStatus, than: AlertStatus): boolean {
  return GRAVITY.indexOf(status) > GRAVITY.indexOf(than);
}

/**
 * The last of the gravest. A range or many groups count as one result, so their ups and downs send
 * no messages.
 */
export function decidingResult<Judged extends { status: Status }>(
  results: readonly Judged[],
): Judged | undefined {
  const gravest = NEWS.findLast((status) => results.some((result) => result.status === status));
  return results.findLast((result) => result.status === gravest);
}

function isRecovery(
  alert: AlertState,
  { status, partitionStart, measuredAt }: Observation,
): boolean {
  // A slow query may end after a later one that failed.
  if (measuredAt < alert.lastSeenAt) {
    return false;
  }
  // That the check ran at all settles "could not run".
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

export function nextStep(alert: AlertState | undefined, observation: Observation): Step {
  if (!isAlarming(observation.status)) {
    return alert && isRecovery(alert, observation) ? 'resolve' : 'ignore';
  }
  if (!alert) {
    return 'open';
  }
  return isGraver(observation.status, alert.status) ? 'escalate' : 'repeat';
}

const later = (a: Date, b: Date | null | undefined): Date => (b && b > a ? b : a);

/** The alert once it has taken in an alarming result. */
export function stateAfter(
  alert: AlertState | undefined,
  alarm: Observation & { status: AlertStatus },
): AlertState {
  const known = alert?.partitionStart ?? null;
  return {
    status: alert && nextStep(alert, alarm) === 'repeat' ? alert.status : alarm.status,
    partitionStart:
      alarm.status === 'error' || !alarm.partitionStart
        ? known
        : later(alarm.partitionStart, known),
    lastSeenAt: later(alarm.measuredAt, alert?.lastSeenAt),
  };
}
