const LONGEST_DELAY_MS = 15 * 60_000;

/** Why an attempt to send a message failed. */
export interface SendFailure {
  error: string;
  retryable: boolean;
  /** How long the service asked us to wait; 0 if it did not say. */
  retryAfterMs: number;
}

export interface RetryPolicy {
  /** The most attempts at one message. */
  attempts: number;
  firstDelayMs: number;
}

/** The state that an attempt leaves its deliveries in. */
export type AttemptOutcome =
  | { state: 'sent' }
  | { state: 'failed'; error: string }
  | { state: 'pending'; error: string; nextAttemptAt: Date };

/**
 * Decides between giving up and trying again, with exponential backoff. `attempts` includes the one
 * that has just failed.
 */
export function outcomeOfFailure(
  { error, retryable, retryAfterMs }: SendFailure,
  attempts: number,
  policy: RetryPolicy,
  now: Date,
): AttemptOutcome {
  if (!retryable || attempts >= policy.attempts) {
    return { state: 'failed', error };
  }

  const backoffMs = policy.firstDelayMs * 2 ** (attempts - 1);
  const longestMs = Math.max(LONGEST_DELAY_MS, policy.firstDelayMs);
  const delayMs = Math.min(Math.max(backoffMs, retryAfterMs), longestMs);
  return { state: 'pending', error, nextAttemptAt: new Date(now.getTime() + delayMs) };
}
