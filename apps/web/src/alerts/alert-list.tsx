import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { QueryOf } from '../api/client';
import { useFetch } from '../api/hooks';
import type { Alert } from '../api/types';
import { Pager } from '../parts/choices';
import { counted, formatVariables } from '../parts/format';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { AlertActions, AlertDialog, type AlertTask, isMuted } from './alert-actions';
import { Deliveries } from './deliveries';
import { Severity } from './severity';

const PAGE_SIZE = 25;

function AlertTags({ of: alert }: { of: Alert }): ReactNode {
  return (
    <>
      {alert.status === 'resolved' && <StatusBadge status="pass">Resolved</StatusBadge>}
      {alert.status === 'acknowledged' && (
        <span className="tag">acknowledged by {alert.acknowledged_by}</span>
      )}
      {isMuted(alert) && (
        <span className="tag">
          muted until&nbsp;
          <Time at={alert.muted_until} isAbsolute />
        </span>
      )}
    </>
  );
}

function AlertEntry({
  alert,
  onStart,
}: {
  alert: Alert;
  onStart: (task: AlertTask) => void;
}): ReactNode {
  const variables = formatVariables(alert.variables);
  return (
    <article className="alert" aria-label={alert.check_name}>
      <Severity of={alert} />
      <div className="stack tight">
        <div className="row">
          <Link className="name" href={`/checks/${alert.check_id}?result=${alert.result_id}`}>
            {alert.check_name}
          </Link>
          {variables && <span className="tag">{variables}</span>}
          <AlertTags of={alert} />
        </div>
        <p className="message">{alert.description}</p>
        <p className="quiet">
          Opened <Time at={alert.created_at} /> · {counted(alert.occurrences, 'bad result')}
          {alert.resolved_at && (
            <>
              {' '}
              · resolved {alert.resolved_by && `by ${alert.resolved_by} `}
              <Time at={alert.resolved_at} />
            </>
          )}
          {alert.held_back && ` · nobody was told: ${alert.held_back}`}
        </p>
        {alert.notes && <blockquote>{alert.notes}</blockquote>}
        <Deliveries of={alert.deliveries} />
      </div>
      <AlertActions alert={alert} onStart={onStart} />
    </article>
  );
}

/**
 * A check's open alerts. Links in messages lead to the check's page, so they can be handled there.
 */
export function OpenAlerts({ checkId }: { checkId: string }): ReactNode {
  const alerts =
    useFetch('GET /alerts', { query: { check_id: checkId, status: 'open', size: 3 } }).data
      ?.items ?? [];
  const [task, setTask] = useState<AlertTask | null>(null);
  return (
    <>
      {alerts.map((alert) => (
        <div key={alert.id} className="card padded row apart" role="group" aria-label="Open alert">
          <span className="row">
            <Severity of={alert} />
            <span>
              An alert opened <Time at={alert.created_at} />
              {formatVariables(alert.variables) && ` for ${formatVariables(alert.variables)}`}.
            </span>
            <AlertTags of={alert} />
          </span>
          <AlertActions alert={alert} onStart={setTask} />
        </div>
      ))}
      {task && <AlertDialog {...task} onClose={() => setTask(null)} />}
    </>
  );
}

export function AlertList({
  filters,
  whenEmpty,
}: {
  filters: QueryOf<'GET /alerts'>;
  whenEmpty: string;
}): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const alerts = useFetch('GET /alerts', { query: { ...filters, page, size: PAGE_SIZE } });
  // The state is held here, so that a dialog and its notes stay when their alert leaves the list.
  const [task, setTask] = useState<AlertTask | null>(null);
  return (
    <div className="card">
      {task && <AlertDialog {...task} onClose={() => setTask(null)} />}
      <Loaded from={alerts}>
        {({ items, has_more }) => (
          <>
            {items.length === 0 && (
              <Empty title={whenEmpty}>
                A scheduled or dispatched run that goes wrong opens one.
              </Empty>
            )}
            {items.map((alert) => (
              <AlertEntry key={alert.id} alert={alert} onStart={setTask} />
            ))}
            <Pager
              page={page}
              size={PAGE_SIZE}
              total={alerts.total}
              hasMore={has_more}
              onChange={(next) => url.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </div>
  );
}
