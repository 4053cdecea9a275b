import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useAction, useFetch } from '../api/hooks';
import type { Result } from '../api/types';
import { Code, CopyButton } from '../parts/code';
import {
  formatExpected,
  formatGroup,
  formatNumber,
  formatPartition,
  formatVariables,
} from '../parts/format';
import { Facts } from '../parts/page';
import { Failure } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { useHasRole } from '../shell/session';
import { FailedRows } from './failed-rows';

/** SQL of this length or more starts out collapsed. */
const COLLAPSED_SQL_LENGTH = 700;

/** A value too large for a double to hold exactly is shown as its exact text. */
function formatValue({ value, exact_value, expected }: Result): string {
  if (value === null || Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return exact_value ?? '–';
  }
  return formatNumber(value, expected);
}

export function IgnoreButton({ result }: { result: Result }): ReactNode {
  const toggle = useAction(() =>
    send('PATCH /quality/executions/{id}/ignore', {
      params: { id: result.id },
      body: { is_ignored: !result.is_ignored },
    }),
  );
  const url = useUrlState();
  if (!useHasRole('editor')) {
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
          url.set({ result: result.id }, { replace: true });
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
  // Version 0 is a draft's.
  const request = version > 0 ? { params: { id: result.id } } : null;
  const execution = useFetch('GET /quality/executions/{id}', request, { isLive: false }).data;
  const parameters = execution?.execution_details.parameters ?? {};
  return (
    <div className="padded stack">
      <div className="row">
        <StatusBadge status={result.status} />
        <strong>{formatPartition(result) ?? <Time at={result.measured_at} isAbsolute />}</strong>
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
          Value: <span title={result.exact_value}>{formatValue(result)}</span>,
          Expected: result.expectation ?? (result.expected && formatExpected(result.expected)),
          Parameters: formatVariables(parameters),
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
        <details open={result.sql.length < COLLAPSED_SQL_LENGTH}>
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
