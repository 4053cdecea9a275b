import { type ReactNode, useEffect, useRef } from 'react';
import type { Parameters } from '../api/client';
import { useFetch } from '../api/hooks';
import type { Connector, Labels, Listing, Product, Space } from '../api/types';
import { type Address, useAddress } from '../parts/address';
import { Choice } from '../parts/choices';
import { STATUS_WORDS } from '../parts/status';

const TYPING_PAUSE_MS = 200;

/** The API's name for each filter in the address. */
const FILTERS = {
  q: 'search',
  status: 'status',
  tag: 'tag',
  owner: 'owner',
  product: 'product_id',
  source: 'connector_id',
  space: 'space_id',
  table: 'data_source_id',
};

export const TROUBLED = 'fail,error,warning';
export const FIRST_PAGES = { page: null, tables: null };

export function filtersOf(address: Address): Parameters {
  return Object.fromEntries(
    Object.entries(FILTERS).map(([name, parameter]) => [parameter, address.get(name)]),
  );
}

export function isFiltered(address: Address): boolean {
  return Object.keys(FILTERS).some((name) => address.get(name));
}

function Search({
  value = '',
  onChange,
}: {
  value?: string;
  onChange: (value: string) => void;
}): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<number>(undefined);
  // Back, or clearing the filters, changes the address and not the box.
  useEffect(() => {
    if (input.current && timer.current === undefined) {
      input.current.value = value;
    }
  }, [value]);
  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, select, textarea')) {
        return;
      }
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener('keydown', focusOnSlash);
    return () => {
      removeEventListener('keydown', focusOnSlash);
      clearTimeout(timer.current);
    };
  }, []);
  return (
    <input
      ref={input}
      type="search"
      aria-label="Search checks"
      placeholder="Search checks and tables"
      maxLength={200}
      onChange={({ target }) => {
        clearTimeout(timer.current);
        timer.current = window.setTimeout(() => {
          timer.current = undefined;
          onChange(target.value);
        }, TYPING_PAUSE_MS);
      }}
    />
  );
}

/** Without `hasStatus`, the page gives `status` a meaning of its own. */
export function Filters({ hasStatus = true }: { hasStatus?: boolean }): ReactNode {
  const address = useAddress();
  const seldom = { isLive: false };
  const space_id = address.get('space');
  const labels = useFetch<Labels>('/quality/labels', { space_id }, seldom).data;
  const products =
    useFetch<Listing<Product>>('/products', { space_id, size: 1000 }, seldom).data?.items ?? [];
  const sources = useFetch<{ items: Connector[] }>('/connectors', {}, seldom).data?.items ?? [];
  const spaces = useFetch<{ items: Space[] }>('/spaces', {}, seldom).data?.items ?? [];
  const choice = (name: string, label: string, options: [string, string][]): ReactNode => (
    <Choice
      label={label}
      value={address.get(name)}
      options={options}
      onChange={(value) => address.set({ [name]: value, ...FIRST_PAGES })}
    />
  );
  const plain = (values: string[] = []): [string, string][] =>
    values.map((value) => [value, value]);
  const active = Object.keys(FILTERS).filter(
    (name) => address.get(name) && (hasStatus || name !== 'status'),
  );
  const clear = (): void =>
    address.set({ ...Object.fromEntries(active.map((name) => [name, null])), ...FIRST_PAGES });

  return (
    <search className="row filters">
      <Search
        value={address.get('q')}
        onChange={(q) => address.set({ q, ...FIRST_PAGES }, { replace: true })}
      />
      {hasStatus &&
        choice('status', 'Status', [[TROUBLED, 'Needs a look'], ...Object.entries(STATUS_WORDS)])}
      {choice('tag', 'Tag', plain(labels?.tags))}
      {choice('owner', 'Owner', plain(labels?.owners))}
      {choice(
        'product',
        'Product',
        products.map(({ id, name }) => [id, name]),
      )}
      {choice('source', 'Source', plain(sources.map(({ id }) => id)))}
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
