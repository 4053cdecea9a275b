import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useAction, useFetch } from '../api/hooks';
import type { Execution, Result } from '../api/types';
import { useAddress } from '../parts/address';
import { Code, CopyButton } from '../parts/code';
import { formatExpected, formatGroup, formatNumber, formatPartition } from '../parts/format';
import { Facts } from '../parts/page';
import { Failure } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useMay } from '../shell/session';
import { FailedRows } from './failed-rows';

export function IgnoreButton({ result }: { result: Result }): ReactNode {
  const toggle = useAction(() =>
    send('PATCH', `/quality/executions/${result.id}/ignore`, { is_ignored: !result.is_ignored }),
  );
  const address = useAddress();
  if (!useMay('editor')) {
    return null;
  }
  return (
    <>
      <Failure error={toggle.error} />
      <button
        aria-busy={toggle.isPending}
        title="An ignored result leaves statistics and baselines"
        onClick={() => {
          // Ignoring the latest result makes another the latest, and this one must stay in view.
          address.set({ result: result.id }, { replace: true });
          toggle.mutate();
        }}
      >
        {result.is_ignored ? 'Stop ignoring' : 'Ignore result'}
      </button>
    </>
  );
}

export function ResultDetail({ result }: { result: Result }): ReactNode {
  const { check_version: version } = result;
  const execution = useFetch<Execution>(
    version > 0 ? `/quality/executions/${result.id}` : null,
    {},
    { isLive: false },
  ).data;
  const parameters = execution?.execution_details.parameters ?? {};
  return (
    <div className="padded stack">
      <div className="row">
        <StatusBadge status={result.status} />
        <strong>{formatPartition(result) ?? <Time at={result.measured_at} isWhole />}</strong>
        {result.group && <span className="tag">{formatGroup(result.group)}</span>}
        {result.is_ignored && (
          <span className="tag">ignored: left out of statistics and baselines</span>
        )}
        {result.is_advisory && (
          <span className="tag">pushed, not measured: left out of baselines</span>
        )}
      </div>
      <p className="message">{result.message}</p>
      {result.explanation && (
        <section className="explanation" aria-label="Explanation">
          <h3>Where to look</h3>
          <p>{result.explanation}</p>
        </section>
      )}
      <Facts
        of={{
          Value: (
            <span title={result.exact_value}>
              {Math.abs(result.value ?? Infinity) > Number.MAX_SAFE_INTEGER
                ? (result.exact_value ?? '–')
                : formatNumber(result.value, result.expected)}
            </span>
          ),
          Expected: result.expectation ?? (result.expected && formatExpected(result.expected)),
          Parameters: Object.entries(parameters)
            .map(([name, value]) => `${name} = ${String(value)}`)
            .join(', '),
          Score: result.score !== null && formatNumber(result.score),
          'Rows tested': result.rows_tested !== null && formatNumber(result.rows_tested),
          Measured: (
            <Link href={`/runs/${result.run_id}`}>
              <Time at={result.measured_at} />
            </Link>
          ),
          Took: result.sql && `${formatNumber(result.duration_ms)} ms`,
          'Sent by': result.pushed_by,
          Version: version > 0 && version,
        }}
      />
      <FailedRows result={result} />
      {result.sql && (
        <details open={result.sql.length < 700}>
          <summary>SQL</summary>
          <div className="stack tight">
            <Code label="SQL">{result.sql}</Code>
            <div className="row">
              <CopyButton text={result.sql}>Copy SQL</CopyButton>
            </div>
          </div>
        </details>
      )}
    </div>
  );
}
