/** Fewer late events in a row than this are only stragglers. */
const MIN_SUSTAINED_LENGTH = 5;
/** A streak of this length gets an error at once, however quickly it came. */
const IMMEDIATE_ERROR_LENGTH = 100;

/**
 * Late events that came one after another. While every event is late the checks see nothing, which
 * must not look like health. Checkpoints store this object as it is.
 */
export interface LateStreak {
  length: number;
  /** The processing time at which the streak began, or last gave an error. */
  since: number;
  isReported: boolean;
}

export const isSustained = ({ length }: LateStreak): boolean => length >= MIN_SUSTAINED_LENGTH;

/** On a server, the error is repeated as often as windows would have had results. */
export function isErrorDue(streak: LateStreak, now: number, windowMs: number): boolean {
  const hasLastedAWindow = now - streak.since >= windowMs;
  const isLongAndUnreported = streak.length >= IMMEDIATE_ERROR_LENGTH && !streak.isReported;
  return isSustained(streak) && (hasLastedAWindow || isLongAndUnreported);
}
