import { createTransport } from 'nodemailer';
import addressparser from 'nodemailer/lib/addressparser';
import { DeliveryError, unanswered, withoutSecrets } from '#libs/delivery';
import { messageOf } from '#libs/text';
import type { AlertMessage } from './alert-message.js';
import { emailMessage } from './email-message.js';
import { smtpConnection, type SmtpConnection } from './smtp-url.js';
import { fitLine } from './wording.js';

export interface EmailSettings {
  /** `smtp://` or `smtps://`, with the credentials if there are any. */
  url: string;
  /** `alerts@example.com` or `Assay <alerts@example.com>`. */
  from: string;
  timeoutMs: number;
}

const ADDRESS = /^[^\s@<>(),;:"]+@[^\s@<>(),;:"]+$/;

/** What nodemailer refuses by itself, without a reply from the server, it will refuse again. */
const PERMANENT_CODES: unknown[] = ['EAUTH', 'ENOAUTH', 'EENVELOPE', 'EMESSAGE'];

/**
 * Sends to one recipient, because with several nodemailer reports success when only some are
 * accepted.
 */
export async function sendEmail(
  settings: EmailSettings,
  address: string,
  messages: AlertMessage | readonly AlertMessage[],
): Promise<void> {
  const connection = smtpConnection(settings.url);
  const from = mailbox('sender', settings.from);
  const to = mailbox('recipient', address);

  try {
    const transport = createTransport({
      ...connection,
      disableFileAccess: true,
      disableUrlAccess: true,
    });
    // nodemailer's timeouts are each for one step, so a slow server could outlast them all.
    await transport.sendMail({
      ...emailMessage([messages].flat()),
      from,
      to,
      signal: AbortSignal.timeout(settings.timeoutMs),
    });
  } catch (error) {
    throw withoutSecrets(classify(error, settings.timeoutMs), secretsOf(connection));
  }
}

function mailbox(role: string, text: string): { name: string; address: string } {
  const [first, ...others] = addressparser(text);
  // The parser takes all but one of several space-separated addresses for a name.
  const single = others.length === 0 && (text.includes('<') || text.trim() === first?.address);
  if (
    !single ||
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
    return new DeliveryError(
      `The SMTP server refused the message: ${messageOf(error)}`,
      responseCode < 500,
    );
  }
  if (PERMANENT_CODES.includes(code)) {
    return new DeliveryError(`The email cannot be sent: ${messageOf(error)}`, false);
  }
  return unanswered('The SMTP server', timeoutMs, error);
}

/** The password, also as AUTH LOGIN and AUTH PLAIN send it. */
function secretsOf({ auth }: SmtpConnection): string[] {
  if (auth === undefined) {
    return [];
  }
  const base64 = (text: string): string => Buffer.from(text).toString('base64');
  return [auth.pass, base64(auth.pass), base64(`\0${auth.user}\0${auth.pass}`)];
}
