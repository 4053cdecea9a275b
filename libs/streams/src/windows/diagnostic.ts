import { counted } from '#libs/text';
import type { LateStreak } from '../time/late-streak.js';

/** Something about the stream itself that gives checks a result without a window. */
export interface Diagnostic {
  /** `idle` is a time without events that no window spans. `unusable` is no usable event at all. */
  kind: 'error' | 'idle' | 'unusable';
  message: string;
  /** How many of the closed windows that wait to be judged come before it. */
  afterWindows: number;
  /** Set if it concerns only this check. */
  checkId?: string;
}

const LIMIT_ADVICE = 'they were dropped. Shorten the windows or wait_for_late, or raise';

export const tooManyEventsMessage = (limit: number): string =>
  `open windows held more than ${counted(limit, 'event')}, and ${LIMIT_ADVICE} max_open_events`;

export const tooManyWindowsMessage = (limit: number): string =>
  `more than ${counted(limit, 'window')} were open, and ${LIMIT_ADVICE} max_open_windows`;

export const idleMessage = (idleForMs: number): string =>
  `no event has come for ${counted(Math.round(idleForMs / 1000), 'second')}`;

export function lateStreakMessage({ length }: LateStreak): string {
  const advice =
    'Look for earlier events with times ahead of the rest, and lower max_ahead or raise wait_for_late';
  return `${counted(length, 'event')} in a row came after their windows had closed, and were not measured. ${advice}`;
}

export function unusableMessage(received: number, cause: string): string {
  return received === 0
    ? 'there are no events'
    : `no event could be measured (${counted(received, 'message')}; ${cause})`;
}
