import { decidingResult, isAlarming } from '#libs/alerts';
import { stepOf } from '#libs/model';
import type { Result } from '#libs/results';
import type { WindowVerdicts } from './sink.js';

/** An alert resolves only after this many steps of the windows without a bad result. */
const CALM_STEPS = 3;

/**
 * By the id of each check with a recent bad result, the end of that result's window, or null if the
 * result had no window. Checkpoints store this object as it is.
 */
export type DamperState = Record<string, number | null>;

/**
 * Chooses the results that alerts act on. A check has one alert for all its keys and windows, and
 * that alert would flap if it followed every result.
 */
export class AlertDamper {
  constructor(readonly state: DamperState = {}) {}

  /** The window's worst result. Undefined if that is good, but comes too soon after a bad one. */
  alertResultOf({ check, window, evaluations }: WindowVerdicts): Result | undefined {
    const { state } = this;
    const result = decidingResult(evaluations.map((evaluation) => evaluation.result));
    if (!result) {
      return undefined;
    }
    if (isAlarming(result.status)) {
      state[check.id] = window?.endMs ?? null;
      return result;
    }
    if (state[check.id] === undefined) {
      return result;
    }
    if (!window) {
      return undefined;
    }

    // A bad result without a window counts as one of the window before this.
    const stepMs = stepOf(check.query.windows);
    const lastBadEndMs = state[check.id] ?? window.endMs - stepMs;
    state[check.id] = lastBadEndMs;
    if (window.endMs < lastBadEndMs + CALM_STEPS * stepMs) {
      return undefined;
    }
    if (result.status === 'pass') {
      delete state[check.id];
    }
    return result;
  }
}
