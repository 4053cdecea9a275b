import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { TableHistory } from '../api/types';
import { Pager } from '../parts/choices';
import { counted, daysBetween, formatDay } from '../parts/format';
import { Icon } from '../parts/icon';
import { Card } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { STATUS_LABELS } from '../parts/status';
import { useUrlState } from '../parts/url-state';
import { type CheckFilters, FIRST_PAGES } from './filters';

const PAGE_SIZE = 7;

function describeDay(date: string, day: TableHistory['days'][number] | undefined): string {
  const outcome = day ? STATUS_LABELS[day.status].toLowerCase() : 'no results';
  const checks = day?.checks ? `, ${counted(day.checks, 'check')}` : '';
  return `${formatDay(date)}: ${outcome}${checks}`;
}

/** A check on SQL has only a source as its data source id, and a pushed or manual one has none. */
function tableLabel(dataSourceId: string): string {
  if (!dataSourceId) {
    return 'Pushed and manual';
  }
  return dataSourceId.includes('.') ? dataSourceId : `${dataSourceId} (SQL)`;
}

function Cell({ table, date }: { table: TableHistory; date: string }): ReactNode {
  const day = table.days.find((known) => known.date === date);
  const description = describeDay(date, day);
  const props = {
    className: `cell ${day?.status ?? ''}`,
    title: description,
    'aria-label': description,
    children: day && <Icon name={day.status} />,
  };
  return (
    <td>
      {day?.result_id ? (
        <Link href={`/results/${day.result_id}`} {...props} />
      ) : (
        <span role="img" {...props} />
      )}
    </td>
  );
}

function TableRow({ table, dates }: { table: TableHistory; dates: string[] }): ReactNode {
  const url = useUrlState();
  const name = table.data_source_id;
  const label = tableLabel(name);
  return (
    <tr>
      <th scope="row" className="clipped" title={`${label}: ${counted(table.checks, 'check')}`}>
        {name ? <Link href={url.href({ table: name, ...FIRST_PAGES })}>{label}</Link> : label}
      </th>
      {dates.map((date) => (
        <Cell key={date} table={table} date={date} />
      ))}
    </tr>
  );
}

/** Each table's worst status on each of the last days. */
export function TableGrid({ filters }: { filters: CheckFilters }): ReactNode {
  const url = useUrlState();
  const page = url.page('tables');
  const days = matchMedia('(width < 40rem)').matches ? 7 : 14;
  const grid = useFetch('GET /quality/tables', {
    query: { ...filters, days, page, size: PAGE_SIZE },
  });
  return (
    <Card
      title="Tables by day"
      aside={
        grid.data && (
          <span className="quiet">
            {formatDay(grid.data.from)} to {formatDay(grid.data.to)}
          </span>
        )
      }
    >
      <Loaded from={grid}>
        {({ items, from, to, has_more }) => {
          const dates = daysBetween(from, to);
          return (
            <>
              {items.length === 0 ? (
                <Empty title="No tables match" />
              ) : (
                <table className="grid">
                  <thead>
                    <tr>
                      <th scope="col">Table</th>
                      {dates.map((date) => (
                        <th key={date} scope="col" abbr={date}>
                          {Number(date.slice(8))}
                        </th>
                      ))}
                    </tr>
                  </thead>
                  <tbody>
                    {items.map((table) => (
                      <TableRow key={table.data_source_id} table={table} dates={dates} />
                    ))}
                  </tbody>
                </table>
              )}
              <Pager
                page={page}
                size={PAGE_SIZE}
                hasMore={has_more}
                onChange={(tables) => url.set({ tables })}
              />
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
