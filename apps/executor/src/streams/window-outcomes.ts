import type { WatchedCheck, WindowOutcome } from '#libs/store';
import type { AlertDamper, WindowVerdicts } from '#libs/streams';

/** A numeric time from here on counts from 1970, rather than from the start of some experiment. */
const YEAR_1990_MS = 631_152_000_000;
const YEAR_9999_MS = 253_370_764_800_000;

/** The window's start as a date, or null if it does not seem to be a real one. */
function startDateOf({ window, evaluations }: WindowVerdicts): Date | null {
  const hasTextTimes = typeof evaluations[0]?.result.window_start === 'string';
  const earliestMs = hasTextTimes ? 0 : YEAR_1990_MS;
  const isDate = window !== null && window.startMs >= earliestMs && window.startMs < YEAR_9999_MS;
  return isDate ? new Date(window.startMs) : null;
}

/** A stored run has room for only one result without a window from each check: the last is kept. */
function withoutSuperseded(allVerdicts: readonly WindowVerdicts[]): WindowVerdicts[] {
  const windowless = allVerdicts.filter(({ window }) => !window);
  const lastByCheck = new Map(windowless.map((verdicts) => [verdicts.check.id, verdicts]));
  return allVerdicts.filter(
    (verdicts) => verdicts.window !== null || lastByCheck.get(verdicts.check.id) === verdicts,
  );
}

/** Turns verdicts into what one commit stores. Each passes through the damper, in order. */
export function toOutcomes(
  allVerdicts: readonly WindowVerdicts[],
  checks: readonly WatchedCheck[],
  damper: AlertDamper,
): WindowOutcome[] {
  const checksById = new Map(checks.map((watched) => [watched.check.id, watched]));
  return withoutSuperseded(allVerdicts).map((verdicts) => ({
    watched: checksById.get(verdicts.check.id) as WatchedCheck,
    evaluations: verdicts.evaluations,
    at: startDateOf(verdicts),
    alertResult: damper.alertResultOf(verdicts),
  }));
}
