import { readFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { messageOf } from '#libs/text';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';

const DEFAULT_PORTS = { postgres: 5432, mysql: 3306, trino: 443 };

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
  'host',
  'port',
  'username',
  'user',
  'password',
  'database',
  'schema',
  'connection_string',
  'connection_timeout',
  'password_file',
  'sslmode',
  'sslcert',
  'sslkey',
  'sslrootcert',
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

type Connection = Omit<SodaSource, 'name'>;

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

function postgres(connection: Entry): Connection {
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
  const port = connection.find('port')?.number() ?? DEFAULT_PORTS.postgres;
  const address = `${host.includes(':') ? `[${host}]` : encodeURIComponent(host)}:${port}`;

  const mode =
    connection.find('sslmode')?.choice(Object.keys(SSL_MODES) as (keyof typeof SSL_MODES)[]) ??
    'prefer';
  const files = ['sslcert', 'sslkey', 'sslrootcert'].flatMap((key) => connection.find(key) ?? []);
  const url = (sslmode: string): string => {
    const options = new URLSearchParams({ sslmode });
    for (const file of files) {
      options.append(file.key, file.text());
    }
    return `postgres://${login}@${address}/${encodeURIComponent(database)}?${options.toString()}`;
  };
  return {
    settings: settings(url(SSL_MODES[mode])),
    withoutTls: mode === 'prefer' ? settings(url('disable')) : undefined,
    database,
  };
}

/** A data file in place of a database is one table, named after the file. */
function duckDb(connection: Entry): Connection {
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
  if (/\.(parquet|csv|json|jsonl)$/i.test(path)) {
    const table = basename(path, extname(path)).replaceAll('.', '_');
    return { settings: { type: 'duckdb', tables: { [table]: path } } };
  }
  return { settings: { type: 'duckdb', path } };
}

function urlOf(
  scheme: string,
  connection: Entry,
  defaultPort: number,
  password: string,
  path: (string | undefined)[],
): string {
  const user = connection.find('username', 'user')?.text() ?? '';
  const secret = password === '' ? '' : `:${encodeURIComponent(password)}`;
  const login = user === '' ? '' : `${encodeURIComponent(user)}${secret}@`;

  const host = connection.find('host')?.text() ?? 'localhost';
  const port = connection.find('port')?.number() ?? defaultPort;
  const address = `${host.includes(':') ? `[${host}]` : host}:${port}`;

  const segments = path.filter((part) => part !== undefined).map(encodeURIComponent);
  return `${scheme}://${login}${address}/${segments.join('/')}`;
}

/** Soda's driver uses TLS where the server has it, and accepts any certificate. */
function mySql(connection: Entry): Connection {
  connection.allow([
    'host',
    'port',
    'username',
    'user',
    'password',
    'database',
    'charset',
    'collation',
    'use_unicode',
  ]);
  const database = connection.get('database').text();
  const password = connection.find('password')?.verbatim() ?? '';
  const url = urlOf('mysql', connection, DEFAULT_PORTS.mysql, password, [database]);
  return {
    settings: { type: 'mysql', url, tls: { verify: false } },
    withoutTls: { type: 'mysql', url },
    database,
  };
}

function trino(connection: Entry): Connection {
  const login = connection
    .find('auth_type')
    ?.choice(['BasicAuthentication', 'JWTAuthentication', 'NoAuthentication']);
  connection.allow([
    'host',
    'port',
    'username',
    'user',
    'password',
    'catalog',
    'schema',
    'http_scheme',
    'auth_type',
    'access_token',
    'verify',
    'source',
    'client_tags',
  ]);
  const verify = connection.find('verify');
  if (verify && verify.text().toLowerCase() !== 'true') {
    verify.refuse(
      "Trino's certificate is always verified; name your own authority's file in NODE_EXTRA_CA_CERTS",
    );
  }

  const scheme = connection.find('http_scheme')?.choice(['https', 'http']) ?? 'https';
  const password =
    (login ?? 'BasicAuthentication') === 'BasicAuthentication'
      ? connection.find('password')?.verbatim()
      : '';
  const catalog = connection.get('catalog').text();
  const url = urlOf(scheme, connection, DEFAULT_PORTS.trino, password ?? '', [
    catalog,
    connection.find('schema')?.text(),
  ]);
  const token =
    login === 'JWTAuthentication' ? { token: connection.get('access_token').verbatim() } : {};
  return { settings: { type: 'trino', url, ...token }, database: catalog };
}

/** For each `type` of Soda data source, the function that reads its connection. */
export const CONNECTION_READERS = new Map([
  ['postgres', postgres],
  ['duckdb', duckDb],
  ['mysql', mySql],
  ['trino', trino],
]);
