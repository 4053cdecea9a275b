import { messageOf } from '#libs/text';
import { SourceError } from '../source-error.js';

const PASSING =
  /ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|PROTOCOL_CONNECTION_LOST|PREMATURE_CLOSE|UND_ERR_(SOCKET|\w+_TIMEOUT)|closed state/;

/** For an error that is no answer of the server's. */
export function networkFault(error: unknown): SourceError {
  if (error instanceof SourceError) {
    return error;
  }
  // fetch says only that it failed.
  const cause = error instanceof TypeError && error.cause ? error.cause : error;
  const message = messageOf(cause);
  const code = (cause as { code?: string } | null)?.code ?? '';
  return new SourceError(PASSING.test(`${code} ${message}`) ? 'transient' : 'internal', message);
}
