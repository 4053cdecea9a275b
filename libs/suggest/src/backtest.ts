import type { Result } from '#libs/results';
import { counted } from '#libs/text';
import { incidentsIn } from './figures.js';
import type { Window } from './profile/window.js';
import type { Candidate } from './propose/candidate.js';
import type { StudiedTable } from './studied-table.js';
import type { Backtest, Definition, Suggestion, Suggestions } from './suggestion.js';

/** An anomaly check is not trusted on fewer verdicts. */
const MIN_VERDICTS = 5;

/** How one variant of a candidate did over the history. */
interface Trial extends Backtest {
  definition: Definition;
  isPartitioned: boolean;
  lacksHistory: boolean;
}

export interface BacktestOutcome extends Pick<Suggestions, 'checks' | 'rejected'> {
  /** Whether checks were left out because the history is too short. */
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
        judged < MIN_VERDICTS && results.some(({ reason }) => reason === 'not_enough_history'),
    },
  ];
}

function reasonToReject(trial: Trial, window: Window | null): string | null {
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
 * Runs all variants in one evaluation, so that they share their scans. A partition on which even
 * the loosest variant fires is taken to hold a real incident. The strictest variant that fires on
 * no others is kept.
 */
export async function backtest(
  studied: StudiedTable,
  candidates: readonly Candidate[],
  window: Window | null,
): Promise<BacktestOutcome> {
  const results = await studied.run(
    candidates.flatMap(({ variants }) => variants),
    window,
  );
  const outcome: BacktestOutcome = { checks: [], rejected: [], lacksHistory: false };
  const kept: Candidate[] = [];
  for (const candidate of candidates) {
    const { name, topic, variants, remark = null, isGuess } = candidate;
    const trials = variants.flatMap((variant) => trialOf(variant, results.shift() ?? []));
    // The sort is stable, so the strictest of the quietest variants comes first.
    const [best] = trials.sort((a, b) => a.fired.length - b.fired.length);
    if (isRedundant(candidate, kept)) {
      continue;
    }
    if (best?.lacksHistory) {
      outcome.lacksHistory = true;
      continue;
    }
    // The engine's message is not passed on, since it may quote a value.
    const reason = best ? reasonToReject(best, window) : 'could not be run';
    if (reason !== null && !isGuess) {
      outcome.rejected.push({ name, reason });
    }
    if (reason !== null || !best) {
      continue;
    }

    const { judged, fired, isPartitioned, definition } = best;
    const suggestion: Suggestion = {
      name,
      topic,
      remark,
      definition: studied.locate(definition, window),
      backtest: isPartitioned ? { judged, fired } : null,
    };
    outcome.checks.push(suggestion);
    kept.push(candidate);
  }
  return outcome;
}
