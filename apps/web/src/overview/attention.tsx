import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { Severity } from '../alerts/severity';
import { useFetch } from '../api/hooks';
import { formatNumber, formatPartition } from '../parts/format';
import { Card } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { type FiltersWithoutStatus, FIRST_PAGES, PROBLEM_STATUSES } from './filters';

const SHOWN = 4;

function Entry({
  badge,
  href,
  name,
  detail,
  aside,
}: {
  badge: ReactNode;
  href: string;
  name: string;
  detail: string | null;
  aside: ReactNode;
}): ReactNode {
  return (
    <li>
      {badge}
      <div>
        <Link href={href}>{name}</Link>
        <p className="quiet clipped" title={detail ?? undefined}>
          {detail}
        </p>
      </div>
      <span className="quiet">{aside}</span>
    </li>
  );
}

export function FailingNow({ filters }: { filters: FiltersWithoutStatus }): ReactNode {
  const url = useUrlState();
  const checks = useFetch('GET /quality/checks', {
    query: { ...filters, status: PROBLEM_STATUSES, sort: 'status', size: SHOWN },
  });
  return (
    <Card
      title="Failing now"
      aside={
        checks.data?.has_more && (
          <Link href={url.href({ status: PROBLEM_STATUSES, ...FIRST_PAGES })}>
            All {formatNumber(checks.total)}
          </Link>
        )
      }
    >
      <Loaded from={checks}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="Nothing is failing">
              No check's latest result is a failure, an error or a warning.
            </Empty>
          ) : (
            <ul className="entries">
              {items.map((check) => (
                <Entry
                  key={check.id}
                  badge={<StatusBadge status={check.latest_status} />}
                  href={`/checks/${check.id}`}
                  name={check.name}
                  detail={check.latest_message}
                  aside={
                    formatPartition({ ds: check.latest_ds }) ?? <Time at={check.last_executed_at} />
                  }
                />
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}

export function OpenAlertsCard({ filters }: { filters: FiltersWithoutStatus }): ReactNode {
  const url = useUrlState();
  const alerts = useFetch('GET /alerts', { query: { ...filters, status: 'open', size: SHOWN } });
  // The alerts page takes the same filters, so only the path is replaced.
  const overviewHref = url.href({ status: null, archived: null, ...FIRST_PAGES });
  const alertsHref = overviewHref.replace(/^[^?]*/, '/alerts');
  return (
    <Card
      title="Open alerts"
      aside={
        <Link href={alertsHref}>
          {alerts.data?.has_more
            ? `${SHOWN} of ${formatNumber(alerts.total)}; see all`
            : 'All alerts'}
        </Link>
      }
    >
      <Loaded from={alerts}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="No open alerts">
              A scheduled or dispatched run that goes wrong opens one.
            </Empty>
          ) : (
            <ul className="entries">
              {items.map((alert) => (
                <Entry
                  key={alert.id}
                  badge={<Severity of={alert} />}
                  href={`/checks/${alert.check_id}?result=${alert.result_id}`}
                  name={alert.check_name}
                  detail={
                    alert.acknowledged_by
                      ? `Acknowledged by ${alert.acknowledged_by}`
                      : alert.description
                  }
                  aside={<Time at={alert.created_at} />}
                />
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}
