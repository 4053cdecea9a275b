import { messageOf } from '#libs/text';
import { SourceError } from '../source-error.js';

const TRANSIENT =
  /ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|PROTOCOL_CONNECTION_LOST|PREMATURE_CLOSE|UND_ERR_(SOCKET|\w+_TIMEOUT)|closed state/;

/** Classifies an error that did not come from the server, such as a dropped connection. */
export function networkFault(error: unknown): SourceError {
  if (error instanceof SourceError) {
    return error;
  }
  // fetch throws a TypeError that says only that it failed. The reason is in its cause.
  const cause = error instanceof TypeError && error.cause ? error.cause : error;
  const message = messageOf(cause);
  const code = (cause as { code?: string } | null)?.code ?? '';
  return new SourceError(TRANSIENT.test(`${code} ${message}`) ? 'transient' : 'internal', message);
}
