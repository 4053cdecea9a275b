import { type FixedThreshold, judgeWithoutHistory } from '#libs/conditions';
import type { AlertPolicy } from '#libs/model';
import { Exact, type Result, type Status } from '#libs/results';
import { decidingResult, isAlarming } from './alert-rules.js';

/** How long a bad result waits for the check that its `only_if` names. */
const ONLY_IF_WAIT_MINUTES = 5;

export type OnlyIf = Extract<AlertPolicy, { mode: 'only_if' }>;

/** What an `only_if` decides about a bad result. Both fields are null if its condition holds. */
export interface OnlyIfDecision {
  /** Why no message is sent. */
  heldBack: string | null;
  /** Why messages are sent although the condition could not be decided. */
  caveat: string | null;
}

/**
 * The check that an `only_if` names, with its results for one partition. If there are none to be
 * had, `fault` says why, in words that follow the check's name, such as "is unknown".
 */
export type ReferencedCheck = { name: string; results: readonly Result[] } | { fault: string };

export const CONDITION_HOLDS: OnlyIfDecision = { heldBack: null, caveat: null };

/** Whether recipients who have been sent an alert are also sent its nth bad result. */
export function repeatsAt(policy: AlertPolicy | undefined, occurrence: number): boolean {
  return policy?.mode === 'every_time' || (policy?.mode === 'first_k' && occurrence <= policy.k);
}

/** Gives the `only_if` that must be decided for a result with this status, or null if none must. */
export function onlyIfToDecide(policy: AlertPolicy | undefined, status: Status): OnlyIf | null {
  return policy?.mode === 'only_if' && isAlarming(status) ? policy : null;
}

/**
 * Decides whether a bad result goes on waiting for the check that its `only_if` names. Gives null
 * if it does, and otherwise the fault with which it goes ahead.
 */
export function onlyIfTimeout(waitingSince: Date, now: Date): { fault: string } | null {
  const waitedMs = now.getTime() - waitingSince.getTime();
  if (waitedMs < ONLY_IF_WAIT_MINUTES * 60_000) {
    return null;
  }
  return { fault: `gave no result within ${ONLY_IF_WAIT_MINUTES} minutes` };
}

/** Finds the one check that an `only_if` names: by id, or else by name. */
export function findReferencedCheck<
  Named extends { id: string; name: string; isArchived?: boolean },
>(policy: OnlyIf, ownId: string, checks: readonly Named[]): Named | { fault: string } {
  const byId = checks.filter(({ id }) => id === policy.check.toLowerCase());
  const named = byId.length > 0 ? byId : checks.filter(({ name }) => name === policy.check);
  const [found, another] = named.filter(({ isArchived }) => !isArchived);
  if (!found) {
    return { fault: named.length > 0 ? 'is archived' : 'is unknown' };
  }
  if (another) {
    return { fault: 'is the name of several checks' };
  }
  // Without a condition the named check must pass, which the check that has just failed cannot.
  return found.id === ownId && !policy.condition ? { fault: 'is this check itself' } : found;
}

function undecided(name: string, fault: string): OnlyIfDecision {
  return {
    heldBack: null,
    caveat: `Sent regardless of only_if, since the check "${name}" ${fault}`,
  };
}

function heldBack(name: string, reason: string): OnlyIfDecision {
  return { heldBack: `The check "${name}" ${reason}`, caveat: null };
}

/** The condition holds if the value of any group meets it. */
function evaluateOnValues(
  name: string,
  results: readonly Result[],
  condition: FixedThreshold,
): OnlyIfDecision {
  const verdicts = results
    .map((result) => result.exact_value ?? result.value ?? null)
    .filter((value) => value !== null)
    .map((value) => judgeWithoutHistory(new Exact(value), condition));
  if (verdicts.some((verdict) => verdict.status === 'pass')) {
    return CONDITION_HOLDS;
  }

  const [first] = verdicts;
  if (!first || verdicts.length < results.length) {
    return undecided(name, 'has no value');
  }
  if (verdicts.length > 1) {
    return heldBack(name, `has no group that is ${first.expectation}`);
  }
  return heldBack(name, `is ${first.shown}, not ${first.expectation}`);
}

/**
 * Decides an `only_if`. Whatever leaves the condition in doubt lets the alert through, so that a
 * mistake cannot silence a check.
 */
export function evaluateOnlyIf(policy: OnlyIf, referenced: ReferencedCheck): OnlyIfDecision {
  if ('fault' in referenced) {
    return undecided(policy.check, referenced.fault);
  }

  const { name, results } = referenced;
  const status = decidingResult(results)?.status;
  if (!status) {
    return undecided(name, 'has no result');
  }
  if (results.some((result) => result.status === 'error')) {
    return undecided(name, 'could not run');
  }
  if (policy.condition) {
    return evaluateOnValues(name, results, policy.condition);
  }
  if (status === 'skipped') {
    return undecided(name, 'was skipped');
  }
  return status === 'pass' ? CONDITION_HOLDS : heldBack(name, 'did not pass');
}
