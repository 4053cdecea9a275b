import type { Config, StreamSourceConfig } from '#libs/config';
import { type Query, tableOf } from '#libs/model';
import { type Dataset, kindOf, serverDataset } from '#libs/sources';

type Sources = Pick<Config, 'sources' | 'streams' | 'lineage'>;

/** A subject is named after the first server of its cluster. */
function subjectDataset({ url }: StreamSourceConfig, subject: readonly string[]): Dataset | null {
  const firstServer = (url?.reveal() ?? '').replace(/,[^@]*$|,\s*\w+:\/\/.*/s, '');
  return serverDataset(firstServer, subject, {
    scheme: 'nats',
    defaultPorts: { 'nats:': 4222, 'tls:': 4222 },
    defaultQualifiers: () => [],
  });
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

  const located =
    source.type === 'nats'
      ? subjectDataset(source, table)
      : kindOf(source).datasetOf(source, table);
  const { namespace, name } = located ?? {
    namespace: `assay://${source.name}`,
    name: table.join('.'),
  };
  return { namespace: lineage?.datasetNamespaces.get(source.name) ?? namespace, name };
}
