import { isIPv4 } from 'node:net';
import { DeliveryError } from '#libs/delivery';
import { suggestion } from '#libs/text';

export interface SmtpConnection {
  host: string;
  port: number;
  /** TLS from the first byte, instead of STARTTLS. */
  secure: boolean;
  requireTLS: boolean;
  ignoreTLS: boolean;
  opportunisticTLS: boolean;
  tls: { rejectUnauthorized: boolean };
  auth?: { user: string; pass: string };
  /** The client's name in EHLO. */
  name?: string;
}

// nodemailer's own parser accepts any option, including those that log the session or run a
// program.
const OPTIONS = ['requireTLS', 'ignoreTLS', 'tls.rejectUnauthorized', 'name'];

const IMPLICIT_TLS_PORT = 465;
const SUBMISSION_PORT = 587;

/** Errors never quote the URL: a badly escaped password can land in any part of it. */
const invalid = (problem: string): DeliveryError =>
  new DeliveryError(`The SMTP URL ${problem}`, false);

/**
 * Reads `smtp[s]://[user:password@]host[:port][?options]` and decides how the connection is
 * protected.
 */
export function smtpConnection(text: string): SmtpConnection {
  const url = parse(text);
  const host = url.hostname.replace(/^\[(.*)\]$/, '$1').toLowerCase();
  const secure = url.protocol === 'smtps:' || url.port === String(IMPLICIT_TLS_PORT);
  const auth = credentials(url);
  const ignoreTLS = flag(url, 'ignoreTLS') ?? false;
  const requireTLS =
    flag(url, 'requireTLS') ?? (auth !== undefined && !isLoopback(host) && !ignoreTLS);
  if (ignoreTLS && requireTLS) {
    throw invalid('cannot set both ignoreTLS and requireTLS');
  }

  // If the mail may go unencrypted anyway, refusing an unverified certificate would protect nothing
  // and lose the mail.
  const mustEncrypt = secure || requireTLS;
  return {
    host,
    port: Number(url.port || (secure ? IMPLICIT_TLS_PORT : SUBMISSION_PORT)),
    secure,
    requireTLS,
    ignoreTLS,
    opportunisticTLS: !mustEncrypt && auth === undefined,
    tls: { rejectUnauthorized: flag(url, 'tls.rejectUnauthorized') ?? mustEncrypt },
    auth,
    name: url.searchParams.get('name') ?? undefined,
  };
}

function parse(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (
    !url ||
    !/^smtps?:$/.test(url.protocol) ||
    url.hostname === '' ||
    url.pathname.length > 1 ||
    url.hash !== ''
  ) {
    throw invalid(
      'must look like smtp://user:password@host:port or smtps://…, with the password percent-encoded',
    );
  }
  for (const option of url.searchParams.keys()) {
    if (!OPTIONS.includes(option)) {
      throw invalid(`has an unknown option${suggestion(option, OPTIONS)}`);
    }
  }
  return url;
}

function credentials({ username, password }: URL): SmtpConnection['auth'] {
  if (username === '' && password === '') {
    return undefined;
  }
  try {
    return { user: decodeURIComponent(username), pass: decodeURIComponent(password) };
  } catch {
    throw invalid('has a stray % in its user or password; write it as %25');
  }
}

function flag(url: URL, option: string): boolean | undefined {
  const value = url.searchParams.get(option);
  if (value === null) {
    return undefined;
  }
  if (value !== 'true' && value !== 'false') {
    throw invalid(`must set ${option} to true or false`);
  }
  return value === 'true';
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'));
}
