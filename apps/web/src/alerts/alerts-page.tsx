import type { ReactNode } from 'react';
import type { Alert } from '../api/types';
import { Filters, filtersOf } from '../overview/filters';
import { Choice, Segments } from '../parts/choices';
import { Page } from '../parts/page';
import { useUrlState } from '../parts/url-state';
import { AlertList } from './alert-list';
import { SEVERITY_LABELS } from './severity';

const STATES = { open: 'Open', acknowledged: 'Acknowledged', resolved: 'Resolved', all: 'All' };

export function AlertsPage(): ReactNode {
  const url = useUrlState();
  const status = url.oneOf('status', STATES) ?? 'open';
  // The API validates the value, and the page shows its refusal.
  const severity = url.get('severity') as Alert['severity'] | undefined;
  const adjective = status === 'all' ? '' : `${status} `;
  return (
    <Page title="Alerts">
      <div className="row">
        <Segments
          label="Status"
          value={status}
          options={STATES}
          onChange={(next) => url.set({ status: next === 'open' ? null : next, page: null })}
        />
        <Choice
          label="Severity"
          value={severity}
          options={Object.entries(SEVERITY_LABELS)}
          onChange={(next) => url.set({ severity: next, page: null })}
        />
      </div>
      <Filters hasStatus={false} />
      <AlertList
        filters={{ ...filtersOf(url), status: status === 'all' ? null : status, severity }}
        whenEmpty={`No ${adjective}alerts${severity ? ' of this severity' : ''}`}
      />
    </Page>
  );
}
