import { decidingResult, isAlarming } from '#libs/alerts';
import { stepOf } from '#libs/model';
import type { Result } from '#libs/results';
import type { WindowVerdicts } from './lane-checks.js';

/** An alert resolves only after this many steps of the windows without a bad result. */
const CALM_STEPS = 3;

/** For each check with a recent bad result, the end of that window; null if it had none. */
export type DamperState = Record<string, number | null>;

/**
 * Chooses the results that alerts hear of, so that one alert does not flap as keys and windows
 * alternate.
 */
export class AlertDamper {
  constructor(readonly state: DamperState = {}) {}

  /** The result that speaks for a window; undefined if it is a pass too soon after a bad result. */
  alertResultOf({ check, window, evaluations }: WindowVerdicts): Result | undefined {
    const { state } = this;
    const result = decidingResult(evaluations.map((evaluation) => evaluation.result));
    if (!result || isAlarming(result.status)) {
      if (result) {
        state[check.id] = window?.endMs ?? null;
      }
      return result;
    }
    if (state[check.id] === undefined) {
      return result;
    }
    if (!window) {
      return undefined;
    }
    const step = stepOf(check.query.windows);
    const lastBad = (state[check.id] ??= window.endMs - step);
    if (window.endMs < lastBad + CALM_STEPS * step) {
      return undefined;
    }
    if (result.status === 'pass') {
      delete state[check.id];
    }
    return result;
  }
}
