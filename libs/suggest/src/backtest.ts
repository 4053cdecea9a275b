import type { Result } from '#libs/results';
import { counted } from '#libs/text';
import { incidentsIn } from './figures.js';
import type { Window } from './profile/window.js';
import type { Candidate } from './propose/candidate.js';
import type { Subject } from './subject.js';
import type { Backtest, Definition, Suggestion, Suggestions } from './suggestion.js';

/** An anomaly check is not trusted on fewer verdicts. */
const FEWEST_VERDICTS = 5;

interface Trial extends Backtest {
  definition: Definition;
  isPartitioned: boolean;
  lacksHistory: boolean;
}

export interface Verdicts extends Pick<Suggestions, 'checks' | 'rejected'> {
  /** Whether checks were passed over for want of history. */
  lacksHistory: boolean;
}

function trialOf(definition: Definition, results: readonly Result[]): Trial[] {
  if (results.length === 0 || results.some(({ status }) => status === 'error')) {
    return [];
  }
  const judged = results.filter(({ status }) => status !== 'skipped').length;
  return [
    {
      definition,
      judged,
      fired: results.filter(({ status }) => status === 'fail').map(({ ds }) => ds ?? ''),
      isPartitioned: results.some(({ ds }) => ds !== null),
      lacksHistory:
        judged < FEWEST_VERDICTS && results.some(({ reason }) => reason === 'not_enough_history'),
    },
  ];
}

function objectionTo(trial: Trial, window: Window | null): string | null {
  const { fired, judged, isPartitioned } = trial;
  if (fired.length <= incidentsIn(judged)) {
    return null;
  }
  return isPartitioned && window
    ? `would have fired on ${fired.length} of ${counted(judged, window.calendar.grain)}`
    : 'fails on the table as it is';
}

function isRedundant(
  { topic, restricts, isFallback }: Candidate,
  kept: readonly Candidate[],
): boolean {
  return kept.some(
    (other) =>
      (isFallback && other.topic === topic) ||
      (restricts !== undefined && other.restricts === restricts),
  );
}

/**
 * Runs all variants in one evaluation, where they share their scans. What even a candidate's
 * loosest variant fires on is taken for an incident, and the strictest variant that fires on
 * nothing else is kept.
 */
export async function backtest(
  subject: Subject,
  candidates: readonly Candidate[],
  window: Window | null,
): Promise<Verdicts> {
  const results = await subject.run(
    candidates.flatMap(({ variants }) => variants),
    window,
  );
  const verdicts: Verdicts = { checks: [], rejected: [], lacksHistory: false };
  const kept: Candidate[] = [];
  for (const candidate of candidates) {
    const { name, topic, variants, remark = null, isGuess } = candidate;
    const trials = variants.flatMap((variant) => trialOf(variant, results.shift() ?? []));
    const [best] = trials.sort((a, b) => a.fired.length - b.fired.length);
    if (isRedundant(candidate, kept)) {
      continue;
    }
    if (best?.lacksHistory) {
      verdicts.lacksHistory = true;
      continue;
    }
    // The engine's message is not passed on, since it may quote a value.
    const reason = best ? objectionTo(best, window) : 'could not be run';
    if (reason !== null && !isGuess) {
      verdicts.rejected.push({ name, reason });
    }
    if (reason !== null || !best) {
      continue;
    }

    const { judged, fired, isPartitioned, definition } = best;
    const suggestion: Suggestion = {
      name,
      topic,
      remark,
      definition: subject.locate(definition, window),
      backtest: isPartitioned ? { judged, fired } : null,
    };
    verdicts.checks.push(suggestion);
    kept.push(candidate);
  }
  return verdicts;
}
