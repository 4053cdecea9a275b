import { type Context, createContext, Script } from 'node:vm';

/** A script's timeout is the one thing in Node that can interrupt a running regex. */
let runner: { script: Script; context: Context } | undefined;

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Gives what `work` gives, or null if it throws or needs more than `limitMs` of processor time. It
 * may be restarted.
 */
export function runWithin<Value>(limitMs: number, work: () => Value): Value | null {
  runner ??= { script: new Script('work()'), context: createContext() };
  const { script, context } = runner;
  const start = processorMs();
  let value: Value | null = null;
  context.work = (): void => void (value = work());
  // The timeout goes by the wall clock. On a busy machine it can pass while this process waits for
  // its turn.
  do {
    try {
      script.runInContext(context, { timeout: Math.ceil(limitMs) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
        break;
      }
    }
  } while (value === null && processorMs() - start < limitMs * 0.8);
  return value;
}

const MOST_SAVED_MS = 1000;
const MOST_DRAWN_MS = 250;
const EARNED_MS = 1;

/**
 * Time that quick calls save up and slow ones draw on, so that one slow call is borne and a flood
 * of them is not.
 */
export class TimeBudget {
  private savedMs = MOST_SAVED_MS;

  /** As `runWithin`. The limit is `leastMs` and a share of the savings. */
  run<Value>(leastMs: number, work: () => Value): Value | null {
    const start = processorMs();
    const value = runWithin(leastMs + Math.min(this.savedMs, MOST_DRAWN_MS), work);
    const balance = this.savedMs + EARNED_MS - (processorMs() - start);
    this.savedMs = Math.max(0, Math.min(balance, MOST_SAVED_MS));
    return value;
  }
}
