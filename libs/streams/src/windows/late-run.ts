import { counted } from '#libs/text';

const FEWEST = 5;
const MANY = 100;

/** Events that have all been late, one after another. */
export interface LateRun {
  length: number;
  /** When it began or last had an error, on the clock of whatever delivers the messages. */
  since: number;
  isReported: boolean;
}

/** Whether these are more than stragglers. */
export const isLasting = ({ length }: LateRun): boolean => length >= FEWEST;

/** Where there is a clock, the error is repeated as often as windows would have had results. */
export function isOverdue(run: LateRun, now: number, windowMs: number): boolean {
  return isLasting(run) && (now - run.since >= windowMs || (run.length >= MANY && !run.isReported));
}

export function lateMessage({ length }: LateRun): string {
  const advice =
    'Look for earlier events with times ahead of the rest, and lower max_ahead or raise wait_for_late';
  return `${counted(length, 'event')} in a row came after their windows had closed, and were not measured. ${advice}`;
}
