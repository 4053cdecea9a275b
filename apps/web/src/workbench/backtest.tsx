import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useEffectEvent, useMemo, useState } from 'react';
import type { Condition } from '#libs/conditions';
import { send } from '../api/client';
import { useRun } from '../api/hooks';
import type { Accepted, Draft, Result } from '../api/types';
import { ParameterInputs, parametersIn, RangeInputs } from '../check/run-inputs';
import { type Values, valuesOf } from '../parts/form';
import { Card } from '../parts/page';
import { RunProgress } from '../parts/run-progress';
import { Empty, Failure, Notice } from '../parts/states';
import { BacktestOutcome } from './backtest-outcome';
import { draftBody, type Subject } from './draft';
import { rejudge } from './rejudge';
import { Sliders } from './sliders';

/** Where only the engine can judge new levels, it is asked once the hand has rested. */
const REST_MS = 600;

interface Trial {
  runId: string;
  draft: Draft;
  inputs: Values;
}

interface Props {
  text: string;
  subject: Subject;
  /** Null while the text has errors or is being checked. */
  draft: Draft | null;
  /** The last one without errors. */
  lastGood: Draft | null;
  /** Whether the text is known to have errors, or cannot be checked. */
  isBroken: boolean;
  onChange: (text: string) => void;
}

const conditionOf = (draft: Draft): Condition | null => draft.condition as Condition | null;

/** What the condition's numbers are held against. For a change, that is not in the results. */
function numbersOf(results: readonly Result[], condition: Condition | null): number[] {
  if (condition?.type === 'change' && condition.inPercent) {
    return [-100, 100];
  }
  const numbers = results.flatMap(
    (result) => (condition?.type === 'z_score' ? result.score : result.value) ?? [],
  );
  return condition?.type === 'change'
    ? numbers.slice(1).map((value, index) => value - (numbers[index] ?? value))
    : numbers;
}

export function Backtest({ text, subject, draft, lastGood, isBroken, onChange }: Props): ReactNode {
  const start = useMutation({
    mutationFn: async ({ draft: tried, inputs }: Omit<Trial, 'runId'>): Promise<Trial> => {
      const { from = '2000-01-01', to = from } = inputs;
      const { id } = await send<Accepted>('POST', '/quality/drafts/backtest', {
        ...draftBody(text, subject),
        from,
        to,
        variables: parametersIn(inputs),
      });
      return { runId: id, draft: tried, inputs };
    },
  });
  const { run, error } = useRun(start.data?.runId ?? null);
  const [done, setDone] = useState<(Trial & { results: Result[] }) | null>(null);
  if (start.data && run?.state === 'done' && done?.runId !== run.id) {
    setDone({ ...start.data, results: run.results });
  }
  const isRunning = start.isPending || (start.isSuccess && !run?.ended_at && !error);

  const [inputs, setInputs] = useState<Values | null>(null);
  const areInputsChanged =
    inputs !== null && JSON.stringify(inputs) !== JSON.stringify(done?.inputs);
  const isSameMeasure = done !== null && lastGood?.measurement_key === done.draft.measurement_key;
  const judged = useMemo(() => {
    if (!done || !lastGood || !isSameMeasure) {
      return null;
    }
    const isSame = JSON.stringify(lastGood.condition) === JSON.stringify(done.draft.condition);
    if (!isSame && lastGood.has_field_conditions) {
      return null;
    }
    return isSame
      ? done.results
      : rejudge(done.results, conditionOf(done.draft), conditionOf(lastGood));
  }, [done, lastGood, isSameMeasure]);

  const runAgain = useEffectEvent(
    () => draft && done && start.mutate({ draft, inputs: done.inputs }),
  );
  const needsEngine =
    isSameMeasure &&
    judged === null &&
    !isRunning &&
    draft !== null &&
    start.variables?.draft !== draft;
  useEffect(() => {
    const timer = needsEngine ? setTimeout(runAgain, REST_MS) : undefined;
    return () => clearTimeout(timer);
  }, [needsEngine, draft]);

  if (lastGood?.why_not_runnable) {
    return (
      <Card title="Backtest">
        <Empty title="This check cannot be backtested">
          There is nothing to run: {lastGood.why_not_runnable}.
        </Empty>
      </Card>
    );
  }
  return (
    <Card
      title="Backtest"
      aside={<span className="quiet">Stores nothing, and notifies no one</span>}
    >
      <div className="padded stack">
        <form
          className="row bottom"
          onChange={(event) => setInputs(valuesOf(event.currentTarget))}
          onSubmit={(event) => {
            event.preventDefault();
            setInputs(null);
            if (draft && !isRunning) {
              start.mutate({ draft, inputs: valuesOf(event.currentTarget) });
            }
          }}
        >
          {lastGood?.partition_grain !== null && (
            <RangeInputs
              key={lastGood?.partition_grain ?? 'day'}
              grain={lastGood?.partition_grain ?? 'day'}
            />
          )}
          <ParameterInputs parameters={lastGood?.parameters ?? []} />
          <button disabled={!draft} aria-busy={isRunning}>
            Run backtest
          </button>
        </form>
        <Failure error={start.error ?? error} />
        {isRunning && start.data && <RunProgress id={start.data.runId} run={run} />}
        {run?.state === 'cancelled' && <Notice>The backtest was cancelled.</Notice>}
        {lastGood?.partition_grain === null && (
          <Notice>
            Without a <code>partition_column</code>, a check has no past days: it is measured once,
            on the data as it is.
          </Notice>
        )}
        {done && isBroken && (
          <Notice tone="warning">
            This backtest is of an earlier text: the present one has not passed validation.
          </Notice>
        )}
        {done && !isBroken && (!isSameMeasure || areInputsChanged) && !isRunning && (
          <Notice tone="warning">
            The {isSameMeasure ? 'range or a parameter' : 'check'} has changed since this backtest.
            Run it again.
          </Notice>
        )}
        {!done && !isRunning && (
          <Empty title="See when it would have fired">
            A backtest runs the check on your real data, for each day of the range.
          </Empty>
        )}
      </div>
      {done && (
        <BacktestOutcome
          key={done.draft.measurement_key}
          results={judged ?? done.results}
          original={done.results}
          grain={done.draft.partition_grain}
          isStale={judged === null || isBroken || areInputsChanged}
        >
          {isSameMeasure && (
            <Sliders
              text={text}
              numbers={numbersOf(done.results, conditionOf(done.draft))}
              onChange={onChange}
            />
          )}
        </BacktestOutcome>
      )}
    </Card>
  );
}
