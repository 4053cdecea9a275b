import type { ReactNode } from 'react';
import { Filters, filtersOf } from '../overview/filters';
import { useAddress } from '../parts/address';
import { Choice, Segments } from '../parts/choices';
import { Page } from '../parts/page';
import { AlertList } from './alert-list';
import { SEVERITY_WORDS } from './severity';

const STATES = { open: 'Open', acknowledged: 'Acknowledged', resolved: 'Resolved', all: 'All' };

export function AlertsPage(): ReactNode {
  const address = useAddress();
  const status =
    (Object.keys(STATES) as (keyof typeof STATES)[]).find(
      (known) => known === address.get('status'),
    ) ?? 'open';
  const severity = address.get('severity');
  return (
    <Page title="Alerts">
      <div className="row">
        <Segments
          label="Status"
          value={status}
          options={STATES}
          onChange={(next) => address.set({ status: next === 'open' ? null : next, page: null })}
        />
        <Choice
          label="Severity"
          value={severity}
          options={Object.entries(SEVERITY_WORDS)}
          onChange={(next) => address.set({ severity: next, page: null })}
        />
      </div>
      <Filters hasStatus={false} />
      <AlertList
        filters={{ ...filtersOf(address), status: status === 'all' ? null : status, severity }}
        whenEmpty={`No ${status === 'all' ? '' : `${status} `}alerts${severity ? ' of this severity' : ''}`}
      />
    </Page>
  );
}
