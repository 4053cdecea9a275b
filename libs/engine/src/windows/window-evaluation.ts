import type { Check } from '#libs/model';
import { type Result, valueFields } from '#libs/results';
import type { Judgement } from '../judging/judge-reading.js';
import type { Sampleable } from '../judging/verdicts.js';
import type { GroupReading } from '../measuring/measurement.js';
import type { GroupState } from './group-baselines.js';

/** A closed window, as its results name it. */
export interface WindowLabel {
  startMs: number;
  start: Result['window_start'];
  end: Result['window_end'];
  /** The key of its values as history: the ISO time of its start, with milliseconds. */
  ds: string;
}

/** The label of a result that belongs to no window. */
export const NO_WINDOW: WindowLabel = { startMs: 0, start: null, end: null, ds: '' };

const NO_VALUE = {};

/** A verdict has a value of its own when it chose among tied ones. */
function shownValue(
  reading: GroupReading,
  judged: Judgement,
): Pick<Judgement, 'value' | 'exact_value'> {
  if ('value' in judged) {
    return judged;
  }
  return reading.value ? valueFields(reading.value) : NO_VALUE;
}

/**
 * Builds one result of a stream check. It is written out field by field, because a replay makes
 * hundreds of thousands of results and spreading objects is slow.
 */
export function windowEvaluation(
  check: Check,
  window: WindowLabel,
  groupState: GroupState | null,
  reading: GroupReading,
  judged: Judgement,
  durationMs = 0,
): Sampleable {
  const { value = null, exact_value } = shownValue(reading, judged);
  const result: Result = {
    check_id: check.id,
    name: check.name,
    ds: null,
    group: groupState?.group ?? null,
    window_start: window.start,
    window_end: window.end,
    status: judged.status,
    reason: judged.reason ?? null,
    value,
    score: judged.score ?? null,
    expected: judged.expected ?? null,
    rows_tested: reading.rowsTested,
    message: (groupState?.messagePrefix ?? '') + judged.message,
    // The SQL is left out, because the table that it read lasts only for one batch of windows.
    sql: null,
    samples: null,
    explanation: null,
    duration_ms: durationMs,
  };
  if (exact_value !== undefined) {
    result.exact_value = exact_value;
  }
  return {
    result,
    expectation: judged.expectation ?? null,
    historyDs: null,
    sample: reading.sample,
  };
}
