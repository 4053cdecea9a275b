import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { AlertList, OpenAlerts } from '../alerts/alert-list';
import { useFetch } from '../api/hooks';
import type { CheckDetail } from '../api/types';
import { Segments } from '../parts/choices';
import { Icon } from '../parts/icon';
import { Facts, Page } from '../parts/page';
import { PushedTag } from '../parts/pushed-tag';
import { Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { CheckActions, RunNotice } from './check-actions';
import { Definition } from './definition';
import { History } from './history';
import { Versions } from './versions';

const TABS = {
  history: 'History',
  definition: 'Definition',
  versions: 'Versions',
  alerts: 'Alerts',
};

/** Links to the overview, each filtered by one of the values. Null if there are none. */
function filterLinks(name: string, values: string[], labels = values): ReactNode {
  if (values.length === 0) {
    return null;
  }
  return values.map((value, index) => (
    <span key={value}>
      {index > 0 && ', '}
      <Link href={`/?${new URLSearchParams({ [name]: value }).toString()}`}>{labels[index]}</Link>
    </span>
  ));
}

function About({ check }: { check: CheckDetail }): ReactNode {
  const schedule = check.schedule_cron && (
    <>
      <code>{check.schedule_cron}</code> {check.schedule_timezone}
    </>
  );
  return (
    <>
      {check.description && <p className="message">{check.description}</p>}
      <Facts
        of={{
          Table: filterLinks('table', check.data_source_id ? [check.data_source_id] : []),
          Owner: filterLinks('owner', check.owner ? [check.owner] : []),
          Tags: filterLinks('tag', check.tags),
          Products: filterLinks('product', check.product_ids, check.product_names),
          Schedule:
            schedule ??
            (check.why_not_runnable
              ? `None: ${check.why_not_runnable}`
              : 'None: it runs when dispatched'),
          'Next run': check.next_run_at && <Time at={check.next_run_at} isAbsolute />,
        }}
      />
    </>
  );
}

export function CheckPage({ id }: { id: string }): ReactNode {
  const url = useUrlState();
  const fetched = useFetch('GET /quality/checks/{id}', { params: { id } });
  const check = fetched.data;
  const breadcrumb = <Link href="/">Checks</Link>;
  if (!check) {
    return (
      <Page title="Check" breadcrumb={breadcrumb}>
        <Loaded from={fetched}>{() => null}</Loaded>
      </Page>
    );
  }

  const tab = url.oneOf('tab', TABS) ?? 'history';
  const badges = (
    <>
      <StatusBadge status={check.latest_status} />
      {!check.takes_manual_value && <PushedTag sender={check.latest_pushed_by} />}
      {check.is_archived && <span className="tag">archived</span>}
      {check.has_critical_alerts && <span className="tag">critical</span>}
      {check.is_protected && (
        <span className="tag">
          <Icon name="lock" /> protected
        </span>
      )}
    </>
  );
  return (
    <Page
      title={check.name}
      breadcrumb={breadcrumb}
      badges={badges}
      actions={<CheckActions check={check} />}
    >
      <About check={check} />
      <RunNotice />
      {tab === 'history' && <OpenAlerts checkId={check.id} />}
      <Segments
        label="Sections"
        value={tab}
        options={TABS}
        onChange={(next) => url.set({ tab: next === 'history' ? null : next, page: null })}
      />
      {tab === 'history' && <History check={check} />}
      {tab === 'definition' && <Definition check={check} />}
      {tab === 'versions' && <Versions check={check} />}
      {tab === 'alerts' && (
        <AlertList filters={{ check_id: check.id }} whenEmpty="This check has had no alerts" />
      )}
    </Page>
  );
}
