import { describe, expect, it } from 'vitest';
import { outcomeOfFailure } from './retry.js';

const START = new Date(0);
const failure = { error: 'down', retryable: true, retryAfterMs: 0 };
const policy = { attempts: 16, firstDelayMs: 1000 };

describe('a failed attempt', () => {
  it.each([
    [1, 0, 1000, 1000],
    [4, 0, 1000, 8000],
    [1, 30_000, 1000, 30_000],
    [15, 0, 1000, 900_000],
    [1, 86_400_000, 1000, 900_000],
    [2, 0, 3_600_000, 3_600_000],
  ])(
    'number %i, asked to wait %i ms, from %i ms, waits %i ms',
    (attempts, retryAfterMs, firstDelayMs, delayMs) => {
      expect(
        outcomeOfFailure(
          { ...failure, retryAfterMs },
          attempts,
          { ...policy, firstDelayMs },
          START,
        ),
      ).toEqual({
        state: 'pending',
        error: 'down',
        nextAttemptAt: new Date(delayMs),
      });
    },
  );

  it.each([
    [true, 16],
    [false, 1],
  ])('that is retryable (%j) and number %i is the last', (retryable, attempts) => {
    expect(outcomeOfFailure({ ...failure, retryable }, attempts, policy, START).state).toBe(
      'failed',
    );
  });
});
