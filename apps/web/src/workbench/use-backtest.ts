import { useMutation } from '@tanstack/react-query';
import { useEffect, useEffectEvent, useMemo, useState } from 'react';
import type { Condition } from '#libs/conditions';
import { send } from '../api/client';
import { useRun } from '../api/hooks';
import type { Draft, Result, Run } from '../api/types';
import { parametersIn } from '../check/run-inputs';
import type { Values } from '../parts/form';
import { draftBody, type DraftTarget, type Validation } from './draft';
import { rejudge } from './rejudge';

/** When only the engine can judge new levels, it is asked once they have rested this long. */
const DEBOUNCE_MS = 600;
/** The API needs a range, though a check without partitions ignores it. */
const PLACEHOLDER_DAY = '2000-01-01';

interface BacktestInput {
  draft: Draft;
  /** The range and the parameters, as the form has them. */
  inputs: Values;
}

export interface FinishedBacktest extends BacktestInput {
  runId: string;
  results: Result[];
}

export interface BacktestState {
  start: (input: BacktestInput) => void;
  /** The last run that was started. `run` is undefined until its first poll is answered. */
  runId: string | null;
  run: Run | undefined;
  isRunning: boolean;
  error: Error | null;
  /** The last backtest that ran to its end. It stays in view while another runs. */
  finished: FinishedBacktest | null;
  /**
   * Whether the last valid text measures what `finished` did, so that at most its levels differ.
   */
  isSameMeasure: boolean;
  /** The results of `finished` under the current levels. Null if they need a new run. */
  judged: Result[] | null;
}

export const conditionOf = (draft: Draft): Condition | null => draft.condition as Condition | null;

function judgeWith(draft: Draft, finished: FinishedBacktest): Result[] | null {
  if (JSON.stringify(draft.condition) === JSON.stringify(finished.draft.condition)) {
    return finished.results;
  }
  if (draft.has_field_conditions) {
    return null;
  }
  return rejudge(finished.results, conditionOf(finished.draft), conditionOf(draft));
}

/** Dispatches backtests of the text, and follows them. */
function useBacktestRun(
  text: string,
  target: DraftTarget,
): Omit<BacktestState, 'isSameMeasure' | 'judged'> & { startedDraft: Draft | undefined } {
  const dispatch = useMutation({
    mutationFn: async ({ draft, inputs }: BacktestInput) => {
      const { from = PLACEHOLDER_DAY, to = from } = inputs;
      const body = { ...draftBody(text, target), from, to, variables: parametersIn(inputs) };
      const { id } = await send('POST /quality/drafts/backtest', { body });
      return { runId: id, draft, inputs };
    },
  });
  const runId = dispatch.data?.runId ?? null;
  const { run, error } = useRun(runId);

  const [finished, setFinished] = useState<FinishedBacktest | null>(null);
  if (dispatch.data && run?.state === 'done' && finished?.runId !== run.id) {
    setFinished({ ...dispatch.data, results: run.results });
  }

  return {
    start: dispatch.mutate,
    startedDraft: dispatch.variables?.draft,
    runId,
    run,
    isRunning: dispatch.isPending || (dispatch.isSuccess && !run?.ended_at && !error),
    error: dispatch.error ?? error,
    finished,
  };
}

/**
 * Runs backtests, and keeps the last one's results in step with the condition's levels. New levels
 * are judged in the browser where that is possible, and by another run otherwise.
 */
export function useBacktest(
  text: string,
  target: DraftTarget,
  { draft, lastValid }: Validation,
): BacktestState {
  const { startedDraft, ...state } = useBacktestRun(text, target);
  const { finished } = state;

  const isSameMeasure =
    finished !== null && lastValid?.measurement_key === finished.draft.measurement_key;
  const judged = useMemo(
    () => (finished && lastValid && isSameMeasure ? judgeWith(lastValid, finished) : null),
    [finished, lastValid, isSameMeasure],
  );

  const runAgain = useEffectEvent(() => {
    if (draft && finished) {
      state.start({ draft, inputs: finished.inputs });
    }
  });
  const needsEngine =
    isSameMeasure &&
    judged === null &&
    !state.isRunning &&
    draft !== null &&
    startedDraft !== draft;
  useEffect(() => {
    const timer = needsEngine ? setTimeout(runAgain, DEBOUNCE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [needsEngine, draft]);

  return { ...state, isSameMeasure, judged };
}
