import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import {
  connect,
  credsAuthenticator,
  type NatsConnection,
  type NodeConnectionOptions,
} from '@nats-io/transport-node';
import { redact } from '#libs/settings';
import { messageOf } from '#libs/text';

/** The files that a URL's query may name. */
const FILES = ['ca', 'cert', 'key', 'creds'] as const;
type Files = Partial<Record<(typeof FILES)[number], string>>;

function parseServerUrl(entry: string, index: number): URL {
  const hasScheme = entry.includes('://');
  const text = hasScheme ? entry.trim() : `nats://${entry.trim()}`;
  const url = URL.canParse(text) ? new URL(text) : null;
  // An unescaped / # or , cuts a password in two. One part would pass for a host, so it would be
  // dialled and shown in errors.
  const followsComma = index > 0 && !hasScheme;
  const hasCutPassword =
    url !== null &&
    (url.pathname.length > 1 || url.hash !== '' || (followsComma && url.username !== ''));
  if (!url?.hostname || !['nats:', 'tls:'].includes(url.protocol) || hasCutPassword) {
    throw new Error(
      'expected nats://[user:password@]host[:port] or tls://…, with any / ? # , or % in a password escaped',
    );
  }
  return url;
}

function filesOf(servers: readonly URL[]): Files {
  const options = servers.flatMap((server) => [...server.searchParams]);
  // A mistyped name must not leave the connection in the clear.
  if (options.some(([name]) => !FILES.some((known) => known === name))) {
    throw new Error(`the URL has an unknown option; the options are ${FILES.join(', ')}`);
  }

  for (const [name, path] of options) {
    try {
      readFileSync(path);
    } catch (error) {
      // eslint-disable-next-line preserve-caught-error -- the cause would show the value, which may be the key itself
      throw new Error(
        `the file given as "${name}" cannot be read (${(error as NodeJS.ErrnoException).code})`,
      );
    }
  }

  const files: Files = Object.fromEntries(options);
  if (Boolean(files.cert) !== Boolean(files.key)) {
    throw new Error('a client certificate needs both "cert" and "key"');
  }
  return files;
}

/**
 * If a host is an IP address, the client does not pass it to Node, which then expects a certificate
 * for "localhost". This check accepts a certificate for any of the configured hosts instead.
 */
function identityCheck(servers: readonly URL[]): Pick<ConnectionOptions, 'checkServerIdentity'> {
  const hosts = servers.map((server) => server.hostname.replace(/^\[|\]$/g, ''));
  if (!hosts.some((host) => isIP(host))) {
    return {};
  }
  return {
    checkServerIdentity: (_, certificate) => {
      const errors = hosts.map((host) => checkServerIdentity(host, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

/** The client ignores credentials in a URL, so they are passed as options. */
function loginOf(servers: readonly URL[]): Pick<NodeConnectionOptions, 'user' | 'pass' | 'token'> {
  const login = servers.find((server) => server.username);
  if (!login) {
    return {};
  }
  const user = decodeURIComponent(login.username);
  const pass = decodeURIComponent(login.password);
  return pass ? { user, pass } : { token: user };
}

/** The files are read again at each reconnection. */
function optionsFor(urls: string): NodeConnectionOptions {
  const servers = urls.split(',').map(parseServerUrl);
  const { ca, cert, key, creds } = filesOf(servers);
  const options: NodeConnectionOptions = {
    servers: servers.map((server) => server.host),
    ...loginOf(servers),
  };
  if (creds) {
    options.authenticator = credsAuthenticator(() => readFileSync(creds));
  }

  const needsTls =
    ca !== undefined || cert !== undefined || servers.some((server) => server.protocol === 'tls:');
  if (needsTls) {
    options.tls = { caFile: ca, certFile: cert, keyFile: key, ...identityCheck(servers) };
  }
  return options;
}

/**
 * `urls` is one server's URL, or several with commas between. Once connected, it reconnects for as
 * long as it takes.
 */
export async function connectToNats(urls: string): Promise<NatsConnection> {
  let options: NodeConnectionOptions = {};
  try {
    options = optionsFor(urls);
    return await connect({
      ...options,
      name: 'assay',
      timeout: 10_000,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 500,
      // By default the client gives up for good after two refused logins in a row, as can happen
      // while a password is being changed.
      ignoreAuthErrorAbort: true,
      // By default a frozen server is noticed after four minutes or more.
      pingInterval: 5000,
      maxPingOut: 3,
    });
  } catch (error) {
    // Under TLS 1.3 a server refuses a client certificate after the handshake. The client misses
    // that, and reports a timeout or a closed connection.
    const mayWantCertificate = options.tls && /timeout|closed/i.test(messageOf(error));
    const hint = mayWantCertificate
      ? '; it is out of reach, or it wants another client certificate'
      : '';
    // eslint-disable-next-line preserve-caught-error -- the cause may hold the password
    throw new Error(
      `cannot connect to NATS: ${redact(messageOf(error), [urls, ...urls.split(',')])}${hint}`,
    );
  }
}
