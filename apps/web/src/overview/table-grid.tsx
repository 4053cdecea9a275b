import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Parameters } from '../api/client';
import { useFetch } from '../api/hooks';
import type { Grid } from '../api/types';
import { useAddress } from '../parts/address';
import { Pager } from '../parts/choices';
import { counted, DAY_MS, dayOf, formatDay } from '../parts/format';
import { Icon } from '../parts/icon';
import { Card } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { STATUS_WORDS } from '../parts/status';
import { FIRST_PAGES } from './filters';

const SIZE = 7;

type Row = Grid['items'][number];

function Cell({ table, date }: { table: Row; date: string }): ReactNode {
  const day = table.days.find((known) => known.date === date);
  const words = `${formatDay(date)}: ${day ? STATUS_WORDS[day.status].toLowerCase() : 'no results'}${day?.checks ? `, ${counted(day.checks, 'check')}` : ''}`;
  const look = {
    className: `cell ${day?.status ?? ''}`,
    title: words,
    'aria-label': words,
    children: day && <Icon name={day.status} />,
  };
  return (
    <td>
      {day?.result_id ? (
        <Link href={`/results/${day.result_id}`} {...look} />
      ) : (
        <span role="img" {...look} />
      )}
    </td>
  );
}

export function TableGrid({ filters }: { filters: Parameters }): ReactNode {
  const address = useAddress();
  const page = address.page('tables');
  const days = matchMedia('(width < 40rem)').matches ? 7 : 14;
  const grid = useFetch<Grid>('/quality/tables', { ...filters, days, page, size: SIZE });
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
          const dates = Array.from(
            { length: (Date.parse(to) - Date.parse(from)) / DAY_MS + 1 },
            (_, index) => dayOf(Date.parse(from) + index * DAY_MS),
          );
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
                    {items.map((table) => {
                      const name = table.data_source_id;
                      const label = name.includes('.')
                        ? name
                        : name
                          ? `${name} (SQL)`
                          : 'Pushed and manual';
                      return (
                        <tr key={name}>
                          <th
                            scope="row"
                            className="clipped"
                            title={`${label}: ${counted(table.checks, 'check')}`}
                          >
                            {name ? (
                              <Link href={address.href({ table: name, ...FIRST_PAGES })}>
                                {label}
                              </Link>
                            ) : (
                              label
                            )}
                          </th>
                          {dates.map((date) => (
                            <Cell key={date} table={table} date={date} />
                          ))}
                        </tr>
                      );
                    })}
                  </tbody>
                </table>
              )}
              <Pager
                page={page}
                size={SIZE}
                hasMore={has_more}
                onChange={(tables) => address.set({ tables })}
              />
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
