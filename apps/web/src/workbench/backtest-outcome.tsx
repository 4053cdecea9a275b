import { type ReactNode, useMemo, useState } from 'react';
import type { Result, Status } from '../api/types';
import { ChartFrame, HistoryChart } from '../charts';
import { Legend } from '../charts/legend';
import { summarise, worstFirst } from '../operations/run-summary';
import { Field } from '../parts/form';
import { counted, formatGroup, formatNumber, formatPartition } from '../parts/format';
import { isProblem, StatusMark } from '../parts/status';
import { ResultDetail } from '../result/result-detail';

const MAX_LISTED = 40;

interface Props {
  results: readonly Result[];
  /** As the engine judged them, before any threshold was moved. */
  original: readonly Result[];
  /** Null for a check on the whole table. */
  grain: string | null;
  isStale: boolean;
  children: ReactNode;
}

function headline(results: readonly Result[], grain: string | null): string {
  const countPartitions = (statuses: Status[]): number => {
    const matching = results.filter(({ status }) => statuses.includes(status));
    return new Set(matching.map(({ ds }) => ds)).size;
  };
  const fired = countPartitions(['fail', 'warning', 'error']);
  const judged = countPartitions(['fail', 'warning', 'error', 'pass']);

  if (judged === 0) {
    return 'It could not be judged';
  }
  if (results.every(({ status }) => status === 'error')) {
    return 'It could not run';
  }
  if (grain === null) {
    return `It ${fired > 0 ? 'would' : 'would not'} fire now`;
  }
  return `Would have fired on ${formatNumber(fired)} of ${counted(judged, grain)}`;
}

export function BacktestOutcome({ results, original, grain, isStale, children }: Props): ReactNode {
  const [selectedId, select] = useState<string>();
  const [chosenGroup, chooseGroup] = useState<string>();
  const groups = useMemo(
    () => [...new Set(worstFirst(original).map((result) => formatGroup(result.group)))],
    [original],
  );
  const group = chosenGroup !== undefined && groups.includes(chosenGroup) ? chosenGroup : groups[0];
  const points = useMemo(
    () => results.filter((result) => formatGroup(result.group) === group),
    [results, group],
  );

  const fired = results.filter((result) => isProblem(result.status));
  const isSingle = results.length === 1;
  const selected = isSingle
    ? results[0]
    : (results.find(({ id }) => id === selectedId) ??
      fired.find(({ status }) => status === 'error'));
  // The engine's message names the thresholds that it ran with, so a rejudged result drops it.
  const shown =
    selected && !original.includes(selected) && selected.reason === null
      ? { ...selected, message: '' }
      : selected;

  return (
    <div className="outcome">
      <div className={isStale ? 'stale' : undefined}>
        <p className="padded verdict" role="status">
          <strong>{headline(results, grain)}</strong>{' '}
          <span className="quiet">{summarise(results)}</span>
        </p>
        {groups.length > 1 && (
          <div className="padded">
            <Field label="Group">
              <select value={group} onChange={(event) => chooseGroup(event.target.value)}>
                {groups.map((option) => (
                  <option key={option} value={option}>
                    {option}
                  </option>
                ))}
              </select>
            </Field>
          </div>
        )}
        {points.length > 1 && (
          <>
            <ChartFrame>
              <HistoryChart points={points} selectedId={selected?.id} onSelect={select} />
            </ChartFrame>
            <Legend points={points} />
          </>
        )}
      </div>
      <div className="padded stack">
        {children}
        {fired.length > 0 && !isSingle && (
          <ul
            className={`row fired ${isStale ? 'stale' : ''}`}
            aria-label="When it would have fired"
          >
            {fired.slice(0, MAX_LISTED).map((result) => (
              <li key={result.id}>
                <button
                  aria-pressed={result.id === selected?.id}
                  onClick={() => {
                    select(result.id);
                    chooseGroup(formatGroup(result.group));
                  }}
                >
                  <StatusMark status={result.status} /> {formatPartition(result)}{' '}
                  {formatGroup(result.group)}
                </button>
              </li>
            ))}
            {fired.length > MAX_LISTED && (
              <li className="quiet">and {formatNumber(fired.length - MAX_LISTED)} more</li>
            )}
          </ul>
        )}
      </div>
      {shown && (
        <div className="outcome">
          <ResultDetail key={shown.id} result={shown} />
        </div>
      )}
    </div>
  );
}
