import type { Entry } from './entry.js';
import type { SodaSource } from './soda-sources.js';

type Connection = Omit<SodaSource, 'name'>;

function urlOf(
  scheme: string,
  connection: Entry,
  port: number,
  password: string,
  path: (string | undefined)[],
): string {
  const user = connection.find('username', 'user')?.text() ?? '';
  const login =
    user === ''
      ? ''
      : `${encodeURIComponent(user)}${password && `:${encodeURIComponent(password)}`}@`;
  const host = connection.find('host')?.text() ?? 'localhost';
  const address = `${host.includes(':') ? `[${host}]` : host}:${connection.find('port')?.number() ?? port}`;
  return `${scheme}://${login}${address}/${path.flatMap((part) => (part ? encodeURIComponent(part) : [])).join('/')}`;
}

/** Soda's driver uses TLS where the server has it, and accepts any certificate. */
export function mySql(connection: Entry): Connection {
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
  const url = urlOf('mysql', connection, 3306, connection.find('password')?.verbatim() ?? '', [
    database,
  ]);
  return {
    settings: { type: 'mysql', url, tls: { verify: false } },
    withoutTls: { type: 'mysql', url },
    database,
  };
}

export function trino(connection: Entry): Connection {
  const login = connection
    .find('auth_type')
    ?.choice(['BasicAuthentication', 'JWTAuthentication', 'NoAuthentication']);
  connection.allow([
    ...[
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
    ],
    ...['verify', 'source', 'client_tags'],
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
  const url = urlOf(scheme, connection, 443, password ?? '', [
    catalog,
    connection.find('schema')?.text(),
  ]);
  const token =
    login === 'JWTAuthentication' ? { token: connection.get('access_token').verbatim() } : {};
  return { settings: { type: 'trino', url, ...token }, database: catalog };
}
