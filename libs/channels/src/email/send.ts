import { createTransport } from 'nodemailer';
import addressparser from 'nodemailer/lib/addressparser';
import { DeliveryError, unanswered, withoutSecrets } from '#libs/delivery';
import { messageOf } from '#libs/text';
import type { AlertMessage } from '../alert-message.js';
import { fitLine } from '../wording.js';
import { emailMessage } from './message.js';
import { smtpConnection, type SmtpConnection } from './smtp-url.js';

export interface EmailOptions {
  /** `smtp://` or `smtps://`, with the credentials if there are any. */
  url: string;
  /** `alerts@example.com` or `Assay <alerts@example.com>`. */
  from: string;
  timeoutMs: number;
}

const ADDRESS = /^[^\s@<>(),;:"]+@[^\s@<>(),;:"]+$/;

/** nodemailer raises these without a reply from the server, so a retry would fail the same way. */
const PERMANENT_CODES: unknown[] = ['EAUTH', 'ENOAUTH', 'EENVELOPE', 'EMESSAGE'];

/**
 * Sends to one recipient, because with several nodemailer reports success when only some are
 * accepted.
 */
export async function sendEmail(
  options: EmailOptions,
  address: string,
  messages: readonly AlertMessage[],
): Promise<void> {
  const connection = smtpConnection(options.url);
  const from = parseMailbox('sender', options.from);
  const to = parseMailbox('recipient', address);

  try {
    const transport = createTransport({
      ...connection,
      disableFileAccess: true,
      disableUrlAccess: true,
    });
    // nodemailer's timeouts are each for one step, so a slow server could outlast them all.
    await transport.sendMail({
      ...emailMessage(messages),
      from,
      to,
      signal: AbortSignal.timeout(options.timeoutMs),
    });
  } catch (error) {
    throw withoutSecrets(classify(error, options.timeoutMs), secretsOf(connection));
  }
}

function parseMailbox(role: string, text: string): { name: string; address: string } {
  const [first, ...others] = addressparser(text);
  // The parser takes all but one of several space-separated addresses for a name.
  const isSingle = others.length === 0 && (text.includes('<') || text.trim() === first?.address);
  if (
    !isSingle ||
    first?.address === undefined ||
    !ADDRESS.test(first.address) ||
    /\p{Cc}/u.test(text.trim())
  ) {
    throw new DeliveryError(
      `The ${role} must be one email address, not "${fitLine(text, 100)}"`,
      false,
    );
  }
  return { name: first.name, address: first.address };
}

function classify(error: unknown, timeoutMs: number): DeliveryError {
  const { code, responseCode } = error as { code?: unknown; responseCode?: unknown };
  if (typeof responseCode === 'number') {
    // In SMTP, a 4xx reply is temporary and a 5xx reply is permanent.
    const retryable = responseCode < 500;
    return new DeliveryError(`The SMTP server refused the message: ${messageOf(error)}`, retryable);
  }
  if (PERMANENT_CODES.includes(code)) {
    return new DeliveryError(`The email cannot be sent: ${messageOf(error)}`, false);
  }
  return unanswered('The SMTP server', timeoutMs, error);
}

/** Gives the password, both as written and as AUTH LOGIN and AUTH PLAIN encode it. */
function secretsOf({ auth }: SmtpConnection): string[] {
  if (auth === undefined) {
    return [];
  }
  const base64 = (text: string): string => Buffer.from(text).toString('base64');
  return [auth.pass, base64(auth.pass), base64(`\0${auth.user}\0${auth.pass}`)];
}
