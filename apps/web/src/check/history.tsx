import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Check } from '../api/types';
import { Card } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { useUrlState } from '../parts/url-state';
import { IgnoreButton, ResultDetail } from '../result/result-detail';
import { ResultList } from './result-list';
import { ValuesChart } from './values-chart';

/** A check's chart, its selected result and the list of its results. */
export function History({ check }: { check: Check }): ReactNode {
  const selectedId = useUrlState().get('result') ?? check.latest_execution_id;
  const selected = useFetch(
    'GET /results/{id}',
    selectedId ? { params: { id: selectedId } } : null,
    { keepsLast: true },
  );
  // A check has no latest result when all its results are ignored, so that case needs a lookup.
  const firstResult = useFetch(
    'GET /checks/{id}/results',
    selectedId ? null : { params: { id: check.id }, query: { size: 1 } },
  );
  const hasAny = Boolean(firstResult.data?.items.length);
  if (!selectedId && !hasAny) {
    const hint = check.why_not_runnable
      ? `Nothing runs it: ${check.why_not_runnable}.`
      : 'Run it now, or backfill it to see how past days would have gone.';
    return (
      <div className="card">
        <Empty title="No results yet">{hint}</Empty>
      </div>
    );
  }

  // The URL may name a result of another check.
  const shownResult = selected.data?.check_id === check.id ? selected.data : undefined;
  return (
    <>
      <ValuesChart
        check={check}
        selected={shownResult}
        isReady={!selectedId || selected.data !== undefined || selected.error !== null}
      />
      <div className="columns wide-first">
        <Card
          title={selectedId === check.latest_execution_id ? 'Latest result' : 'Result'}
          aside={shownResult && <IgnoreButton result={shownResult} />}
        >
          {selectedId ? (
            <Loaded from={selected}>
              {() =>
                shownResult ? (
                  <ResultDetail key={shownResult.id} result={shownResult} />
                ) : (
                  <Empty title="That result is another check's" />
                )
              }
            </Loaded>
          ) : (
            <Empty title="Every result is ignored" />
          )}
        </Card>
        <ResultList check={check} selectedId={selectedId} />
      </div>
    </>
  );
}
