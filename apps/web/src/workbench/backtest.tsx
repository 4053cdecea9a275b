import { type ReactNode, useState } from 'react';
import type { Draft } from '../api/types';
import { ParameterInputs, RangeInputs } from '../check/run-inputs';
import { type Values, valuesOf } from '../parts/form';
import { Card } from '../parts/page';
import { RunProgress } from '../parts/run-progress';
import { Empty, Failure, Notice } from '../parts/states';
import { BacktestOutcome } from './backtest-outcome';
import type { DraftTarget, Validation } from './draft';
import { Sliders } from './sliders';
import {
  type BacktestState,
  conditionOf,
  type FinishedBacktest,
  useBacktest,
} from './use-backtest';

/** The numbers that the condition's levels are compared with, which set the sliders' ranges. */
function comparedNumbers({ results, draft }: FinishedBacktest): number[] {
  const condition = conditionOf(draft);
  if (condition?.type === 'change' && condition.inPercent) {
    return [-100, 100];
  }

  const numbers = results
    .map((result) => (condition?.type === 'z_score' ? result.score : result.value))
    .filter((number) => number !== null);
  if (condition?.type !== 'change') {
    return numbers;
  }
  // Results do not hold a change, so it is taken from each value and the one before.
  return numbers.slice(1).map((value, index) => value - (numbers[index] ?? value));
}

/**
 * The inputs for the range and the parameters. Until a text is valid, daily partitions are assumed.
 */
function BacktestInputs({ draft }: { draft: Draft | null }): ReactNode {
  const grain = draft ? draft.partition_grain : 'day';
  return (
    <>
      {grain !== null && <RangeInputs key={grain} grain={grain} />}
      <ParameterInputs parameters={draft?.parameters ?? []} />
    </>
  );
}

function RunStatus({
  backtest: { runId, run, isRunning, error },
}: {
  backtest: BacktestState;
}): ReactNode {
  return (
    <>
      <Failure error={error} />
      {isRunning && runId && <RunProgress id={runId} run={run} />}
      {run?.state === 'cancelled' && <Notice>The backtest was cancelled.</Notice>}
    </>
  );
}

/** Says why the results in view are out of date, or that there are none yet. */
function ResultsNotice({
  backtest: { finished, isRunning, isSameMeasure },
  isInvalid,
  areInputsChanged,
}: {
  backtest: BacktestState;
  isInvalid: boolean;
  areInputsChanged: boolean;
}): ReactNode {
  if (finished && isInvalid) {
    return (
      <Notice tone="warning">
        This backtest is of an earlier text: the present one has not passed validation.
      </Notice>
    );
  }
  if (isRunning) {
    return null;
  }
  if (!finished) {
    return (
      <Empty title="See when it would have fired">
        A backtest runs the check on your real data, for each day of the range.
      </Empty>
    );
  }
  if (isSameMeasure && !areInputsChanged) {
    return null;
  }
  return (
    <Notice tone="warning">
      The {isSameMeasure ? 'range or a parameter' : 'check'} has changed since this backtest. Run it
      again.
    </Notice>
  );
}

interface Props {
  text: string;
  target: DraftTarget;
  validation: Validation;
  onChange: (text: string) => void;
}

/** Shows when the check in the editor would have fired, with sliders that move its levels. */
export function Backtest({ text, target, validation, onChange }: Props): ReactNode {
  const { draft, lastValid } = validation;
  const backtest = useBacktest(text, target, validation);
  const { finished, judged, isRunning } = backtest;
  const isInvalid = validation.error !== null || validation.verdict?.draft === null;

  const [editedInputs, setEditedInputs] = useState<Values | null>(null);
  const areInputsChanged =
    editedInputs !== null && JSON.stringify(editedInputs) !== JSON.stringify(finished?.inputs);

  if (lastValid?.why_not_runnable) {
    return (
      <Card title="Backtest">
        <Empty title="This check cannot be backtested">
          There is nothing to run: {lastValid.why_not_runnable}.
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
          onChange={(event) => setEditedInputs(valuesOf(event.currentTarget))}
          onSubmit={(event) => {
            event.preventDefault();
            setEditedInputs(null);
            if (draft && !isRunning) {
              backtest.start({ draft, inputs: valuesOf(event.currentTarget) });
            }
          }}
        >
          <BacktestInputs draft={lastValid} />
          <button disabled={!draft} aria-busy={isRunning}>
            Run backtest
          </button>
        </form>
        <RunStatus backtest={backtest} />
        {lastValid?.partition_grain === null && (
          <Notice>
            Without a <code>partition_column</code>, a check has no past days: it is measured once,
            on the data as it is.
          </Notice>
        )}
        <ResultsNotice
          backtest={backtest}
          isInvalid={isInvalid}
          areInputsChanged={areInputsChanged}
        />
      </div>
      {finished && (
        <BacktestOutcome
          key={finished.draft.measurement_key}
          results={judged ?? finished.results}
          original={finished.results}
          grain={finished.draft.partition_grain}
          isStale={judged === null || isInvalid || areInputsChanged}
        >
          {backtest.isSameMeasure && (
            <Sliders text={text} numbers={comparedNumbers(finished)} onChange={onChange} />
          )}
        </BacktestOutcome>
      )}
    </Card>
  );
}
