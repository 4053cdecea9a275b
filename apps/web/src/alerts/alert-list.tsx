import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { Parameters } from '../api/client';
import { useFetch } from '../api/hooks';
import type { Alert, Listing } from '../api/types';
import { useAddress } from '../parts/address';
import { Pager } from '../parts/choices';
import { counted } from '../parts/format';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { AlertActions, AlertDialog, type Handling, isMuted } from './alert-actions';
import { Deliveries } from './deliveries';
import { Severity } from './severity';

const SIZE = 25;

const variablesOf = ({ variables }: Alert): string =>
  Object.entries(variables)
    .map(([name, value]) => `${name} = ${String(value)}`)
    .join(', ');

function Marks({ of: alert }: { of: Alert }): ReactNode {
  return (
    <>
      {alert.status === 'resolved' && <StatusBadge status="pass">Resolved</StatusBadge>}
      {alert.status === 'acknowledged' && (
        <span className="tag">acknowledged by {alert.acknowledged_by}</span>
      )}
      {isMuted(alert) && (
        <span className="tag">
          muted until&nbsp;
          <Time at={alert.muted_until} isWhole />
        </span>
      )}
    </>
  );
}

function AlertEntry({
  alert,
  onHandle,
}: {
  alert: Alert;
  onHandle: (handling: Handling) => void;
}): ReactNode {
  const variables = variablesOf(alert);
  return (
    <article className="alert" aria-label={alert.check_name}>
      <Severity of={alert} />
      <div className="stack tight">
        <div className="row">
          <Link className="name" href={`/checks/${alert.check_id}?result=${alert.result_id}`}>
            {alert.check_name}
          </Link>
          {variables && <span className="tag">{variables}</span>}
          <Marks of={alert} />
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
      <AlertActions alert={alert} onHandle={onHandle} />
    </article>
  );
}

/** Where a link in a message leads, the alert can be handled at once. */
export function OpenAlerts({ checkId }: { checkId: string }): ReactNode {
  const alerts =
    useFetch<Listing<Alert>>('/alerts', { check_id: checkId, status: 'open', size: 3 }).data
      ?.items ?? [];
  const [handling, setHandling] = useState<Handling | null>(null);
  return (
    <>
      {alerts.map((alert) => (
        <div key={alert.id} className="card padded row apart" role="group" aria-label="Open alert">
          <span className="row">
            <Severity of={alert} />
            <span>
              An alert opened <Time at={alert.created_at} />
              {variablesOf(alert) && ` for ${variablesOf(alert)}`}.
            </span>
            <Marks of={alert} />
          </span>
          <AlertActions alert={alert} onHandle={setHandling} />
        </div>
      ))}
      {handling && <AlertDialog {...handling} onClose={() => setHandling(null)} />}
    </>
  );
}

export function AlertList({
  filters,
  whenEmpty,
}: {
  filters: Parameters;
  whenEmpty: string;
}): ReactNode {
  const address = useAddress();
  const page = address.page();
  const alerts = useFetch<Listing<Alert>>('/alerts', { ...filters, page, size: SIZE });
  // Held here, so that a dialog and its notes stay when their alert leaves the list.
  const [handling, setHandling] = useState<Handling | null>(null);
  return (
    <div className="card">
      {handling && <AlertDialog {...handling} onClose={() => setHandling(null)} />}
      <Loaded from={alerts}>
        {({ items, has_more }) => (
          <>
            {items.length === 0 && (
              <Empty title={whenEmpty}>
                A scheduled or dispatched run that goes wrong opens one.
              </Empty>
            )}
            {items.map((alert) => (
              <AlertEntry key={alert.id} alert={alert} onHandle={setHandling} />
            ))}
            <Pager
              page={page}
              size={SIZE}
              total={alerts.total}
              hasMore={has_more}
              onChange={(next) => address.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </div>
  );
}
