import { messageOf, oneLine, truncate } from '#libs/text';

const LONGEST_REASON = 500;

/** A failed attempt to send something to an outside service. */
export class DeliveryError extends Error {
  override readonly name = 'DeliveryError';

  constructor(
    message: string,
    /** Whether the same message to the same destination could succeed later. */
    readonly retryable: boolean,
    /** How long the service asked us to wait, if it said. */
    readonly retryAfterMs: number | null = null,
  ) {
    super(message);
  }
}

/** The error for an attempt that got no answer, such as a refused connection or a timeout. */
export function unanswered(service: string, timeoutMs: number, error: unknown): DeliveryError {
  // fetch says only "fetch failed", and keeps the reason in its cause.
  let root = error;
  while (root instanceof Error && root.cause instanceof Error) {
    root = root.cause;
  }
  const timedOut = root instanceof Error && ['TimeoutError', 'AbortError'].includes(root.name);
  const reason = timedOut
    ? `did not answer within ${timeoutMs} ms`
    : `could not be reached: ${messageOf(root)}`;
  return new DeliveryError(`${service} ${reason}`, true);
}

/**
 * Gives a copy of the error that is safe to store and log. A server can echo credentials, and can
 * answer at any length.
 */
export function withoutSecrets(error: DeliveryError, secrets: readonly string[]): DeliveryError {
  // The longest goes first, since one secret may contain another.
  const longestFirst = secrets
    .filter((secret) => secret !== '')
    .sort((a, b) => b.length - a.length);
  let text = error.message;
  for (const secret of longestFirst) {
    text = text.replaceAll(secret, '[redacted]');
  }
  return new DeliveryError(
    truncate(oneLine(text).trim(), LONGEST_REASON),
    error.retryable,
    error.retryAfterMs,
  );
}
