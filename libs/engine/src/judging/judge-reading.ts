import {
  type Condition,
  type FixedThreshold,
  type HistoryPoint,
  type Judge,
  judgeWithoutHistory,
  type Verdict,
} from '#libs/conditions';
import type { Check } from '#libs/model';
import {
  type Exact,
  formatNumber,
  type Result,
  STATUSES,
  toDouble,
  valueFields,
} from '#libs/results';
import type { GroupReading } from '../measuring/measurement.js';
import { judgeMoment, thresholdMismatch } from './judge-time.js';
import { SECONDS_UNIT, withRemarks, wordingOf } from './wording.js';

/** The fields of a result that judging decides. */
export type Judgement = Partial<Result> &
  Pick<Result, 'status' | 'message'> & { expectation?: string | null };

/** Everything besides the reading that its verdict depends on. */
export interface JudgingContext {
  check: Check;
  /** The check's condition, with its variables filled in. */
  condition: Condition | null;
  judge: Judge;
  /** The group's earlier values. */
  history: readonly HistoryPoint[];
  /** The reading's position in the check's history. */
  place: number;
  /** Whether the partition has no rows at all. */
  isEmpty: boolean;
}

/** Judges what was measured for one group of one partition, and words the result's message. */
export function judgeReading(reading: GroupReading, context: JudgingContext): Judgement {
  const { value, moment, rowsTested, candidates } = reading;
  const { check, condition, judge, history, place } = context;
  if (reading.isRefuted) {
    return { status: 'fail', message: 'the query gives false' };
  }
  const mismatch = thresholdMismatch(condition, reading);
  if (mismatch) {
    const message = `${wordingOf(check.query).subject}: ${mismatch}`;
    return { status: 'error', reason: 'client_error', message };
  }
  if (rowsTested === 0 && check.onEmpty !== null) {
    const message = withRemarks('no rows were tested', reading, context);
    return { status: check.onEmpty, reason: 'no_data', message };
  }

  if (candidates?.length && needsNoHistory(condition)) {
    return judgeCandidates(candidates, condition, reading, context);
  }
  if (!value?.isFinite()) {
    return judgeWithoutNumber(reading, context);
  }
  const verdict =
    moment && needsNoHistory(condition)
      ? judgeMoment(value, moment, condition)
      : judge({ partition: place, value, approximate: toDouble(value) }, history);
  return fromVerdict(verdict, reading, context);
}

function needsNoHistory(condition: Condition | null): condition is FixedThreshold | null {
  return condition === null || condition.type === 'fixed_threshold';
}

/** Judges each of the values that are tied, and reports the first with the worst status. */
function judgeCandidates(
  candidates: readonly (Exact | string)[],
  condition: FixedThreshold | null,
  reading: GroupReading,
  context: JudgingContext,
): Judgement {
  const severityOf = ({ status }: Verdict): number => STATUSES.indexOf(status);
  const worst = candidates
    .map((candidate) => ({ candidate, verdict: judgeWithoutHistory(candidate, condition) }))
    .reduce((a, b) => (severityOf(b.verdict) > severityOf(a.verdict) ? b : a));

  const judged = fromVerdict(worst.verdict, reading, context);
  return typeof worst.candidate === 'string'
    ? judged
    : { ...judged, ...valueFields(worst.candidate) };
}

/** Judges a reading whose value is NaN, infinite, text or NULL. */
function judgeWithoutNumber(reading: GroupReading, context: JudgingContext): Judgement {
  const { subject } = wordingOf(context.check.query);
  if (reading.value !== null) {
    const message = `${subject} is ${formatNumber(reading.value)}, not a finite number`;
    return { status: 'fail', message: withRemarks(message, reading, context) };
  }
  if (reading.candidates?.length) {
    const message = `${subject} is text, which only fixed_threshold can judge`;
    return { status: 'error', reason: 'client_error', message };
  }
  const message = withRemarks(`${subject} is NULL`, reading, context);
  return { status: context.check.onNoData, reason: 'no_data', message };
}

function fromVerdict(verdict: Verdict, reading: GroupReading, context: JudgingContext): Judgement {
  const { status, reason, score, expected, expectation, shown, note } = verdict;
  const { subject, unit } = wordingOf(context.check.query);
  const found = `${subject} is ${shown}${reading.isDuration ? SECONDS_UNIT : unit}`;
  const sentence = expectation === null ? found : `${found}; expected ${expectation}`;
  const message = withRemarks(sentence, reading, context, note);
  return { status, reason, score, expected, expectation, message };
}
