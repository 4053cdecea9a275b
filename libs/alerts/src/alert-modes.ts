import { judgeAlone } from '#libs/conditions';
import type { AlertPolicy } from '#libs/model';
import { Exact, type Result } from '#libs/results';
import { decidingResult } from './alert-rules.js';

export type OnlyIf = Extract<AlertPolicy, { mode: 'only_if' }>;

/** What an `only_if` makes of a bad result. With neither reason, its condition holds. */
export interface Gate {
  /** Why nobody is told. */
  heldBack: string | null;
  /** Why they are told although the condition could not be decided. */
  caveat: string | null;
}

/**
 * The check that an `only_if` names, with its results for one partition; or why there is none, such
 * as "is unknown".
 */
export type Counterpart = { name: string; results: readonly Result[] } | { fault: string };

export const OPEN_GATE: Gate = { heldBack: null, caveat: null };

/** Whether those who know of an alert hear of its bad result number `occurrence` too. */
export function repeatsAt(policy: AlertPolicy | undefined, occurrence: number): boolean {
  return policy?.mode === 'every_time' || (policy?.mode === 'first_k' && occurrence <= policy.k);
}

/** The one check with this id, or else this name. */
export function findCounterpart<Named extends { id: string; name: string; isArchived?: boolean }>(
  policy: OnlyIf,
  ownId: string,
  checks: readonly Named[],
): Named | { fault: string } {
  const byId = checks.filter(({ id }) => id === policy.check.toLowerCase());
  const named = byId.length > 0 ? byId : checks.filter(({ name }) => name === policy.check);
  const [found, another] = named.filter(({ isArchived }) => !isArchived);
  if (!found) {
    return { fault: named.length > 0 ? 'is archived' : 'is unknown' };
  }
  if (another) {
    return { fault: 'is the name of several checks' };
  }
  // A check that has just failed never passes.
  return found.id === ownId && !policy.condition ? { fault: 'is this check itself' } : found;
}

/**
 * Whatever leaves the condition in doubt lets the alert through, so that a mistake cannot silence a
 * check.
 */
export function gateOf({ check, condition }: OnlyIf, other: Counterpart): Gate {
  const undecided = (fault: string): Gate => ({
    heldBack: null,
    caveat: `Sent regardless of only_if, since the check "${'name' in other ? other.name : check}" ${fault}`,
  });
  if ('fault' in other) {
    return undecided(other.fault);
  }
  const { name, results } = other;
  const held = (reason: string): Gate => ({
    heldBack: `The check "${name}" ${reason}`,
    caveat: null,
  });
  const status = decidingResult(results)?.status;
  if (!status) {
    return undecided('has no result');
  }
  if (results.some((result) => result.status === 'error')) {
    return undecided('could not run');
  }
  if (!condition) {
    if (status === 'skipped') {
      return undecided('was skipped');
    }
    return status === 'pass' ? OPEN_GATE : held('did not pass');
  }

  const values = results.flatMap((result) => result.exact_value ?? result.value ?? []);
  const verdicts = values.map((value) => judgeAlone(new Exact(value), condition));
  if (verdicts.some((verdict) => verdict.status === 'pass')) {
    return OPEN_GATE;
  }
  const [first] = verdicts;
  if (!first || verdicts.length < results.length) {
    return undecided('has no value');
  }
  return held(
    `${verdicts.length > 1 ? 'has no group that is' : `is ${first.shown}, not`} ${first.expectation}`,
  );
}
