import { readFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { messageOf } from '#libs/text';
import { isMapping, type Mapping, type ParsedYaml, type Problem } from '#libs/yaml-file';
import { Entry, FormatError } from './entry.js';
import { mySql, trino } from './soda-servers.js';
import { substitute } from './substitute.js';

type Values = Readonly<Record<string, string | undefined>>;

/** libpq's modes, as our driver spells them. With `require`, libpq accepts any certificate. */
const SSL_MODES = {
  disable: 'disable',
  allow: 'disable',
  prefer: 'no-verify',
  require: 'no-verify',
  'verify-ca': 'verify-full',
  'verify-full': 'verify-full',
};
const POSTGRES_KEYS = [
  ...[
    'host',
    'port',
    'username',
    'user',
    'password',
    'database',
    'schema',
    'connection_string',
    'connection_timeout',
  ],
  ...['password_file', 'sslmode', 'sslcert', 'sslkey', 'sslrootcert'],
];

/** A data source of a Soda configuration file. */
export interface SodaSource {
  name: string;
  /** As assay.yml would have it. */
  settings: Mapping;
  /** Its settings for a server that has no TLS, if it may do without. */
  withoutTls?: Mapping;
  database?: string;
}

function passwordOf(connection: Entry): string {
  const file = connection.find('password_file');
  if (!file) {
    return connection.find('password')?.verbatim() ?? '';
  }
  try {
    return readFileSync(file.text(), 'utf8').trim();
  } catch (error) {
    return file.refuse(`cannot read ${file.text()}: ${messageOf(error)}`);
  }
}

function postgres(connection: Entry): Omit<SodaSource, 'name'> {
  connection.allow(POSTGRES_KEYS);
  const schema = connection.find('schema')?.text();
  const settings = (url: string): Mapping => ({
    type: 'postgres',
    url,
    settings: schema === undefined ? {} : { search_path: schema },
  });
  const given = connection.find('connection_string');
  if (given) {
    return { settings: settings(given.text()) };
  }

  const password = passwordOf(connection);
  const login = [connection.get('username', 'user').text(), password]
    .map(encodeURIComponent)
    .join(':');
  const host = connection.find('host')?.text() ?? 'localhost';
  const database = connection.get('database').text();
  const address = `${host.includes(':') ? `[${host}]` : encodeURIComponent(host)}:${connection.find('port')?.number() ?? 5432}`;
  const mode =
    connection.find('sslmode')?.choice(Object.keys(SSL_MODES) as (keyof typeof SSL_MODES)[]) ??
    'prefer';
  const files = ['sslcert', 'sslkey', 'sslrootcert'].flatMap((key) => connection.find(key) ?? []);
  const url = (sslmode: string): string => {
    const options = [['sslmode', sslmode], ...files.map((file) => [file.key, file.text()])] as [
      string,
      string,
    ][];
    return `postgres://${login}@${address}/${encodeURIComponent(database)}?${new URLSearchParams(options).toString()}`;
  };
  return {
    settings: settings(url(SSL_MODES[mode])),
    withoutTls: mode === 'prefer' ? settings(url('disable')) : undefined,
    database,
  };
}

/** A data file in place of a database is one table, named after the file. */
function duckDb(connection: Entry): Omit<SodaSource, 'name'> {
  const schema = connection
    .allow(['path', 'database', 'read_only', 'schema', 'schema_name'])
    .find('schema', 'schema_name');
  if (schema && schema.text() !== 'main') {
    schema.refuse('a default schema other than main is not supported; name it with each table');
  }
  const path = connection.get('path', 'database').text();
  if (path === ':memory:') {
    return { settings: { type: 'duckdb' } };
  }
  const isDataFile = /\.(parquet|csv|json|jsonl)$/i.test(path);
  return {
    settings: {
      type: 'duckdb',
      ...(isDataFile
        ? { tables: { [basename(path, extname(path)).replaceAll('.', '_')]: path } }
        : { path }),
    },
  };
}

function readSource(name: string, written: Entry, values: Values): SodaSource {
  const lookup = (reference: string): { value: string } | undefined => {
    const value = values[reference.replace(/^(env|var)\./, '')];
    return typeof value === 'string' ? { value } : undefined;
  };
  // A sampler only holds samples back, and these commands take none.
  const own = written
    .entries()
    .filter(({ key }) => !['name', 'type', 'connection', 'sampler'].includes(key));
  const flat = [...own, ...(written.find('connection')?.entries() ?? [])].map((entry) =>
    typeof entry.value === 'string'
      ? entry.with(entry.value.replace(/\$\{\s*env_var\(\s*['"](\w+)['"]\s*\)\s*\}/g, '${$1}'))
      : entry,
  );
  const type = written.get('type');
  const read = new Map([
    ['postgres', postgres],
    ['duckdb', duckDb],
    ['mysql', mySql],
    ['trino', trino],
  ]).get(type.text());
  if (!read) {
    return type.refuse(
      `a data source of type ${type.text()} is not supported; postgres, duckdb, mysql and trino are`,
    );
  }
  return { name, ...read(substitute(written.withEntries(flat), lookup)) };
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
    const sections = isMapping(document.value) ? document.entries() : [];
    const named = document.find('type')
      ? [{ name: document.get('name').text(), entry: document }]
      : sections.flatMap(
          (entry) =>
            /^data_source\s+(\S+)$/
              .exec(entry.key)
              ?.slice(1)
              .map((name) => ({ name, entry })) ?? [],
        );
    for (const { name, entry } of named) {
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
