import { parse, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import type { Config } from '#libs/config';
import { type Query, tableOf } from '#libs/model';
import type { Setting } from '#libs/settings';
import type { DuckDbConfig } from '#libs/sources';

/** Named by OpenLineage's conventions, so that it is the one that other producers tell of. */
export interface Dataset {
  namespace: string;
  name: string;
}

type Sources = Pick<Config, 'sources' | 'streams' | 'lineage'>;

/** By the type of source: the ports that its driver takes when a URL has none. */
const PORTS: Record<string, Record<string, number>> = {
  postgres: { 'postgres:': 5432, 'postgresql:': 5432 },
  mysql: { 'mysql:': 3306, 'mariadb:': 3306 },
  clickhouse: { 'http:': 80, 'https:': 443 },
  trino: { 'http:': 80, 'https:': 443 },
  nats: { 'nats:': 4222, 'tls:': 4222 },
};

/**
 * Null unless the host is beyond doubt: a password with a bare / ? or # makes part of itself pass
 * for host and path.
 */
function readUrl(written: string): URL | null {
  const url = URL.canParse(written) ? new URL(written) : null;
  const isMisread =
    url &&
    (/@/.test(url.pathname + url.hash) ||
      /@/.test(url.search.replace(/\b(user|password)=[^&]*/g, '')));
  return url?.hostname && !isMisread ? url : null;
}

/** Fills the parts that a check leaves out from the front of `defaults`. */
function qualified(table: readonly string[], defaults: readonly (string | undefined)[]): string {
  const missing = defaults.slice(0, Math.max(0, defaults.length + 1 - table.length));
  return [...missing, ...table].filter(Boolean).join('.');
}

function onServer(
  source: { type: string; name: string; url: Setting | null },
  table: readonly string[],
): Dataset {
  const written = source.url?.reveal() ?? '';
  const url = readUrl(
    source.type === 'nats' ? written.replace(/,[^@]*$|,\s*\w+:\/\/.*/s, '') : written,
  );
  const defaultPort = url && PORTS[source.type]?.[url.protocol];
  if (!url || !defaultPort) {
    return { namespace: `assay://${source.name}`, name: table.join('.') };
  }
  const [first, second] = url.pathname
    .split('/')
    .filter(Boolean)
    .map((part) => unescape(part));
  const defaults: Record<string, (string | undefined)[]> = {
    postgres: [first, 'public'],
    mysql: [first],
    clickhouse: [first ?? 'default'],
    trino: [first ?? source.name, second],
  };
  return {
    namespace: `${source.type}://${url.hostname}:${url.port || defaultPort}`,
    name: qualified(table, defaults[source.type] ?? []),
  };
}

function inDuckDb(
  { name, directory, path, tables }: DuckDbConfig,
  table: readonly string[],
): Dataset {
  const files = Object.entries(tables).find(
    ([known]) => known.toLowerCase() === table.join('.').toLowerCase(),
  )?.[1];
  if (files) {
    return { namespace: 'file', name: resolve(directory, files.path.reveal()) };
  }
  if (!path) {
    return { namespace: `assay://${name}`, name: table.join('.') };
  }
  const file = resolve(directory, path.reveal());
  return { namespace: `duckdb://${file}`, name: qualified(table, [parse(file).name, 'main']) };
}

/**
 * Null for a query that names no table or subject. Throws if its source's settings name a variable
 * that is not set.
 */
export function datasetOf(query: Query, { sources, streams, lineage }: Sources): Dataset | null {
  const source = sources.get(query.source) ?? streams.get(query.source);
  const table = query.type === 'stream' ? [query.subject] : tableOf(query);
  if (!source || table.length === 0) {
    return null;
  }
  const { namespace, name } =
    source.type === 'duckdb' ? inDuckDb(source, table) : onServer(source, table);
  return { namespace: lineage?.datasetNamespaces.get(source.name) ?? namespace, name };
}
