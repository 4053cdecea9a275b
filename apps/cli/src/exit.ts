import { setMaxListeners } from 'node:events';
import { type Command, CommanderError } from 'commander';

export const EXIT = { ok: 0, failed: 1, usage: 2, couldNotRun: 3, interrupted: 130 } as const;

/** The command line, or what it names, is wrong. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** By name, so that showing help does not load the libraries that throw them. */
const USAGE_ERRORS = ['UsageError', 'ProblemsError', 'RequestError', 'RefusedError'];

/** Runs the program. No crash may end in exit code 1, which would say that a check failed. */
export async function runProgram(program: Command): Promise<void> {
  // Whoever stops reading, as `head` does, still gets the exit code.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', () => undefined);
  }
  process.on('uncaughtException', (error) => {
    process.stderr.write(`assay: unexpected error: ${error.stack}\n`);
    process.exit(EXIT.couldNotRun);
  });
  try {
    await program.parseAsync();
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      process.exitCode = thrown.exitCode === 0 ? EXIT.ok : EXIT.usage;
      return;
    }
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    process.stderr.write(`${error.name === 'ProblemsError' ? '' : 'assay: '}${error.message}\n`);
    process.exitCode = USAGE_ERRORS.includes(error.name) ? EXIT.usage : EXIT.couldNotRun;
  }
}

/**
 * Aborts on the first Ctrl-C or SIGTERM, so that work can be stopped in order. Another Ctrl-C ends
 * the process.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  // Every query in flight listens to it.
  setMaxListeners(0, controller.signal);
  let firstAt = 0;
  const onSignal = (): void => {
    // npm passes on the signal that the terminal has already delivered, so one key press can arrive
    // twice.
    if (controller.signal.aborted && performance.now() - firstAt > 1000) {
      process.exit(EXIT.interrupted);
    }
    if (!controller.signal.aborted) {
      firstAt = performance.now();
    }
    controller.abort();
  };
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, onSignal);
  }
  // npm and npx start us through a shell, which dies of a signal meant for us without passing it
  // on.
  const parent = process.ppid;
  if (process.env.npm_command) {
    setInterval(() => process.ppid !== parent && controller.abort(), 1000).unref();
  }
  return controller.signal;
}
