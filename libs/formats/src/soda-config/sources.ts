import { isMapping, type ParsedYaml, type Problem } from '#libs/yaml-file';
import { Entry, FormatError } from '../entry.js';
import { substitute } from '../substitute.js';
import { CONNECTION_READERS, type SodaSource } from './connections.js';

type Values = Readonly<Record<string, string | undefined>>;

/** Soda's `${ env_var('NAME') }` means the same as `${NAME}`. */
function withPlainReferences(entry: Entry): Entry {
  return typeof entry.value === 'string'
    ? entry.with(entry.value.replace(/\$\{\s*env_var\(\s*['"](\w+)['"]\s*\)\s*\}/g, '${$1}'))
    : entry;
}

function readSource(name: string, written: Entry, values: Values): SodaSource {
  const lookup = (reference: string): { value: string } | undefined => {
    const value = values[reference.replace(/^(env|var)\./, '')];
    return typeof value === 'string' ? { value } : undefined;
  };

  // Settings may stand under `connection` or beside it. A `sampler` is ignored: it only holds
  // samples back, and these commands take none.
  const topLevel = written
    .entries()
    .filter(({ key }) => !['name', 'type', 'connection', 'sampler'].includes(key));
  const nested = written.find('connection')?.entries() ?? [];
  const connection = written.withEntries([...topLevel, ...nested].map(withPlainReferences));

  const type = written.get('type');
  const read = CONNECTION_READERS.get(type.text());
  if (!read) {
    return type.refuse(
      `a data source of type ${type.text()} is not supported; postgres, duckdb, mysql and trino are`,
    );
  }
  return { name, ...read(substitute(connection, lookup)) };
}

/** A document is either one source, or has a section `data_source NAME` for each. */
function sourcesIn(document: Entry): { name: string; entry: Entry }[] {
  if (document.find('type')) {
    return [{ name: document.get('name').text(), entry: document }];
  }
  const sources: { name: string; entry: Entry }[] = [];
  for (const entry of isMapping(document.value) ? document.entries() : []) {
    const name = /^data_source\s+(\S+)$/.exec(entry.key)?.[1];
    if (name !== undefined) {
      sources.push({ name, entry });
    }
  }
  return sources;
}

/**
 * Reads the files that Soda's commands take with `-c` and `-ds`. Only a source that is used need be
 * one that Assay can reach, so the problems of each are kept apart.
 */
export function readSodaSources(
  yaml: ParsedYaml,
  file: string,
  values: Values,
): Map<string, SodaSource | Problem> {
  const sources = new Map<string, SodaSource | Problem>();
  for (const document of yaml.documents.map((value) => new Entry('the file', value))) {
    for (const { name, entry } of sourcesIn(document)) {
      try {
        sources.set(name, readSource(name, entry, values));
      } catch (error) {
        if (!(error instanceof FormatError)) {
          throw error;
        }
        sources.set(name, { file, ...error.position, severity: 'error', message: error.message });
      }
    }
  }
  return sources;
}
