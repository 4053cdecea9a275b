import { type Context, createContext, Script } from 'node:vm';

/** A script's timeout is the one thing in Node that can interrupt a running regex. */
let runner: { script: Script; context: Context } | undefined;

/** Work that timed out is retried if it got less than this share of its processor time. */
const RETRY_BELOW_SHARE = 0.8;

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Returns what `work` returns, or null if it throws or needs more than `limitMs` of processor time.
 * `work` may be interrupted and started again.
 */
export function runWithin<Value>(limitMs: number, work: () => Value): Value | null {
  runner ??= { script: new Script('work()'), context: createContext() };
  const { script, context } = runner;
  const start = processorMs();
  let value: Value | null = null;
  context.work = (): void => {
    value = work();
  };

  // The timeout uses the wall clock, and on a busy machine it can pass while this process waits for
  // its turn. The work is then retried.
  do {
    try {
      script.runInContext(context, { timeout: Math.ceil(limitMs) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
        break;
      }
    }
  } while (value === null && processorMs() - start < limitMs * RETRY_BELOW_SHARE);
  return value;
}

const CAPACITY_MS = 1000;
const MAX_MS_PER_CALL = 250;
const REFILL_MS_PER_CALL = 1;

/**
 * A token bucket of processor time. Quick calls fill it and slow ones drain it, so one slow call is
 * tolerated and a flood of them is not.
 */
export class TimeBudget {
  private savedMs = CAPACITY_MS;

  /** Like `runWithin`, with a limit of `baseMs` plus a share of the saved time. */
  run<Value>(baseMs: number, work: () => Value): Value | null {
    const start = processorMs();
    const value = runWithin(baseMs + Math.min(this.savedMs, MAX_MS_PER_CALL), work);
    const balance = this.savedMs + REFILL_MS_PER_CALL - (processorMs() - start);
    this.savedMs = Math.max(0, Math.min(balance, CAPACITY_MS));
    return value;
  }
}
