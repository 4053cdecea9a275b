import { messageOf, oneLine, truncate } from '#libs/text';

const LONGEST_REASON = 500;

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

/** A failure with no verdict from the service, such as a refused connection or a timeout. */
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
 * A copy that is safe to store and log: servers can echo credentials, and can answer at any length.
 */
export function withoutSecrets(error: DeliveryError, secrets: readonly string[]): DeliveryError {
  const text = secrets
    .filter((secret) => secret !== '')
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '[redacted]'), error.message);
  return new DeliveryError(
    truncate(oneLine(text).trim(), LONGEST_REASON),
    error.retryable,
    error.retryAfterMs,
  );
}
