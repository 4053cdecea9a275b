import { type Condition, type Judge, judgeAlone, type Point, type Verdict } from '#libs/conditions';
import { formatMetric, soleMeasure } from '#libs/measures';
import { type Check, ownSide, type Query } from '#libs/model';
import { formatNumber, type Result, STATUSES, toDouble, valueFields } from '#libs/results';
import { judgeMoment, misfitOf } from './judging/judge-time.js';
import type { Reading } from './measurement.js';

export type Judged = Partial<Result> &
  Pick<Result, 'status' | 'message'> & { expectation?: string | null };

export interface Trial {
  check: Check;
  /** The check's, with its variables filled in. */
  condition: Condition | null;
  judge: Judge;
  history: readonly Point[];
  place: number;
  isEmpty: boolean;
}

function subjectOf(query: Query): string {
  switch (query.type) {
    case 'dsl':
      return formatMetric(query.metric);
    case 'stream':
      return formatMetric(query.metric).replace(
        /^failed_/,
        query.countsRejects ? 'rejected_' : '$&',
      );
    case 'sql':
    case 'pushed':
      return 'the value';
    case 'schema':
      return `the number of ${query.namesFrom ? '' : 'schema '}violations`;
    case 'reconciliation':
      return `the difference${query.own.type === 'dsl' ? ` in ${formatMetric(query.own.metric)}` : ''}`;
    case 'row_diff':
      return 'the number of keys that differ';
  }
}

function unitOf(query: Query): string {
  if (query.type === 'reconciliation') {
    return query.inPercent ? '%' : '';
  }
  const unit = 'metric' in query ? soleMeasure(query.metric)?.unit : undefined;
  return unit === 'percent' ? '%' : unit === 'seconds' ? ' s' : '';
}

/** Nobody reads 51,679,539 seconds at a glance. */
function roughly(seconds: number): string | null {
  if (!(seconds >= 7200)) {
    return null;
  }
  return seconds < 172_800
    ? `about ${Math.round(seconds / 3600)} hours`
    : `about ${Math.round(seconds / 86_400)} days`;
}

function emptinessOf(
  query: Query,
  isEmpty: boolean,
  rowsTested: number | null,
): string | undefined {
  const side = ownSide(query);
  if (query.type === 'stream') {
    return isEmpty
      ? 'the window has no events'
      : rowsTested === 0
        ? 'no event passes the filters'
        : undefined;
  }
  if (isEmpty) {
    return `the ${'partitionColumn' in side && side.partitionColumn !== null ? 'partition' : 'table'} has no rows`;
  }
  return rowsTested === 0 ? 'no row passes the filters' : undefined;
}

/** The worst verdict on values that are tied, and the value that got it. */
function judgeCandidates(
  candidates: NonNullable<Reading['candidates']>,
  condition: Condition | null,
): [Verdict, Partial<Result>] | null {
  if (condition !== null && condition.type !== 'fixed_threshold') {
    return null;
  }
  const judged = candidates.map((candidate): [Verdict, Partial<Result>] => [
    judgeAlone(candidate, condition),
    typeof candidate === 'string' ? {} : valueFields(candidate),
  ]);
  return (
    judged.sort(([a], [b]) => STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status))[0] ?? null
  );
}

/** How a query's value is spoken of. It is kept, since a stream asks once for every result. */
const wordings = new WeakMap<Query, { subject: string; unit: string }>();

function wordingOf(query: Query): { subject: string; unit: string } {
  let wording = wordings.get(query);
  if (!wording) {
    wordings.set(query, (wording = { subject: subjectOf(query), unit: unitOf(query) }));
  }
  return wording;
}

function sentence(
  main: string,
  reading: Reading,
  { check, isEmpty }: Trial,
  note?: string | null,
): string {
  const { value, detail, rowsTested } = reading;
  const rough = wordingOf(check.query).unit === ' s' && value && roughly(value.toNumber());
  const emptiness = emptinessOf(check.query, isEmpty, rowsTested);
  return rough || detail || note || emptiness
    ? `${main} (${[rough, detail, note, emptiness].filter(Boolean).join('; ')})`
    : main;
}

function fromVerdict(verdict: Verdict, reading: Reading, trial: Trial): Judged {
  const { status, reason, score, expected, expectation, shown, note } = verdict;
  const { subject, unit } = wordingOf(trial.check.query);
  const main = `${subject} is ${shown}${reading.isDuration ? ' s' : unit}${expectation === null ? '' : `; expected ${expectation}`}`;
  return {
    status,
    reason,
    score,
    expected,
    expectation,
    message: sentence(main, reading, trial, note),
  };
}

export function judgeReading(reading: Reading, trial: Trial): Judged {
  const { value, moment, rowsTested, candidates } = reading;
  const { check, condition, judge, history, place } = trial;
  if (reading.isRefuted) {
    return { status: 'fail', message: 'the query gives false' };
  }
  const misfit = misfitOf(condition, reading);
  if (misfit) {
    return {
      status: 'error',
      reason: 'client_error',
      message: `${wordingOf(check.query).subject}: ${misfit}`,
    };
  }
  if (rowsTested === 0 && check.onEmpty !== null) {
    return {
      status: check.onEmpty,
      reason: 'no_data',
      message: sentence('no rows were tested', reading, trial),
    };
  }
  const worst = candidates && judgeCandidates(candidates, condition);
  if (worst) {
    return { ...fromVerdict(worst[0], reading, trial), ...worst[1] };
  }
  if (value?.isFinite() && moment && (condition === null || condition.type === 'fixed_threshold')) {
    return fromVerdict(judgeMoment(value, moment, condition), reading, trial);
  }
  if (value?.isFinite()) {
    return fromVerdict(
      judge({ partition: place, value, approximate: toDouble(value) }, history),
      reading,
      trial,
    );
  }

  const { subject } = wordingOf(check.query);
  if (value !== null) {
    return {
      status: 'fail',
      message: sentence(
        `${subject} is ${formatNumber(value)}, not a finite number`,
        reading,
        trial,
      ),
    };
  }
  if (candidates?.length) {
    return {
      status: 'error',
      reason: 'client_error',
      message: `${subject} is text, which only fixed_threshold can judge`,
    };
  }
  return {
    status: check.onNoData,
    reason: 'no_data',
    message: sentence(`${subject} is NULL`, reading, trial),
  };
}
