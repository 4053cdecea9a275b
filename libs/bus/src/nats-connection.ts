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

function readUrl(written: string, index: number): URL {
  const text = written.includes('://') ? written.trim() : `nats://${written.trim()}`;
  const url = URL.canParse(text) ? new URL(text) : null;
  // Part of a password with a bare / # or , would pass for a host, be dialled, and be shown in
  // errors.
  const isSplit =
    url &&
    (url.pathname.length > 1 ||
      url.hash ||
      (index > 0 && url.username && !written.includes('://')));
  if (!url?.hostname || !['nats:', 'tls:'].includes(url.protocol) || isSplit) {
    throw new Error(
      'expected nats://[user:password@]host[:port] or tls://…, with any / ? # , or % in a password escaped',
    );
  }
  return url;
}

function filesOf(servers: readonly URL[]): Files {
  const named = servers.flatMap((server) => [...server.searchParams]);
  // A mistyped name must not leave the connection in the clear.
  if (named.some(([name]) => !FILES.some((known) => known === name))) {
    throw new Error(`the URL has an unknown option; the options are ${FILES.join(', ')}`);
  }
  for (const [name, path] of named) {
    try {
      readFileSync(path);
    } catch (error) {
      // eslint-disable-next-line preserve-caught-error -- what stands there may be the key itself, not its path
      throw new Error(
        `the file given as "${name}" cannot be read (${(error as NodeJS.ErrnoException).code})`,
      );
    }
  }
  const files: Files = Object.fromEntries(named);
  if (!files.cert !== !files.key) {
    throw new Error('a client certificate needs both "cert" and "key"');
  }
  return files;
}

/**
 * The client does not tell Node of a host that is an IP address, and Node then expects the name
 * "localhost".
 */
function identityCheck(servers: readonly URL[]): Pick<ConnectionOptions, 'checkServerIdentity'> {
  const hosts = servers.map((server) => server.hostname.replace(/^\[|\]$/g, ''));
  if (!hosts.some((host) => isIP(host))) {
    return {};
  }
  return {
    checkServerIdentity: (_, certificate) => {
      const faults = hosts.map((host) => checkServerIdentity(host, certificate));
      return faults.includes(undefined) ? undefined : faults[0];
    },
  };
}

/**
 * The client ignores credentials in a URL, so they are passed on their own. Files are read at each
 * reconnection.
 */
function optionsFor(urls: string): NodeConnectionOptions {
  const servers = urls.split(',').map(readUrl);
  const { ca, cert, key, creds } = filesOf(servers);
  const login = servers.find((server) => server.username);
  const [user, pass] = [login?.username, login?.password].map((part) =>
    decodeURIComponent(part ?? ''),
  );
  const needsTls =
    ca !== undefined || cert !== undefined || servers.some((server) => server.protocol === 'tls:');
  return {
    servers: servers.map((server) => server.host),
    ...(pass ? { user, pass } : user ? { token: user } : {}),
    ...(creds && { authenticator: credsAuthenticator(() => readFileSync(creds)) }),
    ...(needsTls && {
      tls: { caFile: ca, certFile: cert, keyFile: key, ...identityCheck(servers) },
    }),
  };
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
      // Two refusals in a row, as while a password is being changed, would otherwise close it for
      // good.
      ignoreAuthErrorAbort: true,
      // By default a frozen server is noticed after four minutes or more.
      pingInterval: 5000,
      maxPingOut: 3,
    });
  } catch (error) {
    // Under TLS 1.3 that refusal comes after the handshake, and the client misses it.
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
