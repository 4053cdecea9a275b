import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import { Choice } from '../parts/choices';
import { STATUS_LABELS } from '../parts/status';
import { type UrlState, useUrlState } from '../parts/url-state';
import { SearchBox } from './search-box';

/** The API's name for each filter in the URL. */
const FILTERS = {
  q: 'search',
  status: 'status',
  tag: 'tag',
  owner: 'owner',
  product: 'product_id',
  source: 'connector_id',
  space: 'space_id',
  table: 'data_source_id',
} as const;

export type CheckFilters = Record<(typeof FILTERS)[keyof typeof FILTERS], string | undefined>;
/** For routes where `status` is not a check's status, or where the card sets its own. */
export type FiltersWithoutStatus = Omit<CheckFilters, 'status'> & { status: undefined };

export const PROBLEM_STATUSES = 'fail,error,warning';
/** Resets both of the overview's pagers. */
export const FIRST_PAGES = { page: null, tables: null };

export function filtersOf(url: UrlState): CheckFilters {
  const entries = Object.entries(FILTERS).map(([name, parameter]) => [parameter, url.get(name)]);
  return Object.fromEntries(entries) as CheckFilters;
}

export function isFiltered(url: UrlState): boolean {
  return Object.keys(FILTERS).some((name) => url.get(name));
}

/** Without `hasStatus`, the page gives `status` a meaning of its own. */
export function Filters({ hasStatus = true }: { hasStatus?: boolean }): ReactNode {
  const url = useUrlState();
  const cached = { isLive: false };
  const space_id = url.get('space');
  const labels = useFetch('GET /quality/labels', { query: { space_id } }, cached).data;
  const products =
    useFetch('GET /products', { query: { space_id, size: 1000 } }, cached).data?.items ?? [];
  const sources = useFetch('GET /connectors', {}, cached).data?.items ?? [];
  const spaces = useFetch('GET /spaces', {}, cached).data?.items ?? [];

  const choice = (name: string, label: string, options: [string, string][]): ReactNode => (
    <Choice
      label={label}
      value={url.get(name)}
      options={options}
      onChange={(value) => url.set({ [name]: value, ...FIRST_PAGES })}
    />
  );
  const asOptions = (values: string[] = []): [string, string][] =>
    values.map((value) => [value, value]);
  const active = Object.keys(FILTERS).filter(
    (name) => url.get(name) && (hasStatus || name !== 'status'),
  );
  const clear = (): void =>
    url.set({ ...Object.fromEntries(active.map((name) => [name, null])), ...FIRST_PAGES });

  return (
    <search className="row filters">
      <SearchBox
        value={url.get('q')}
        onChange={(q) => url.set({ q, ...FIRST_PAGES }, { replace: true })}
      />
      {hasStatus &&
        choice('status', 'Status', [
          [PROBLEM_STATUSES, 'Needs a look'],
          ...Object.entries(STATUS_LABELS),
        ])}
      {choice('tag', 'Tag', asOptions(labels?.tags))}
      {choice('owner', 'Owner', asOptions(labels?.owners))}
      {choice(
        'product',
        'Product',
        products.map(({ id, name }) => [id, name]),
      )}
      {choice('source', 'Source', asOptions(sources.map(({ id }) => id)))}
      {choice(
        'space',
        'Space',
        spaces.length > 1 ? spaces.map(({ slug, name }) => [slug, name]) : [],
      )}
      {choice('table', 'Table', [])}
      {active.length > 0 && (
        <button className="plain" onClick={clear}>
          Clear filters
        </button>
      )}
    </search>
  );
}
