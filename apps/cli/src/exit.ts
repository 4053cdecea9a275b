import { setMaxListeners } from 'node:events';
import { type Command, CommanderError } from 'commander';

export const EXIT = { ok: 0, failed: 1, usage: 2, couldNotRun: 3, interrupted: 130 } as const;

/** The command line, or what it names, is wrong. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/**
 * The errors that exit with `EXIT.usage`. They are listed by name, so that showing help does not
 * load the libs that throw them.
 */
const USAGE_ERRORS = ['UsageError', 'ProblemsError', 'RequestError', 'RefusedError'];

/**
 * npm forwards the signal that the terminal has already delivered, so one key press can arrive
 * twice within this time.
 */
const REPEATED_SIGNAL_MS = 1000;
const PARENT_POLL_MS = 1000;

/** Runs the program. No crash may end in exit code 1, which would say that a check failed. */
export async function runProgram(program: Command): Promise<void> {
  // A closed pipe is ignored, so that a reader that stops early, such as `head`, still gets the
  // exit code.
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
    // Each line of a ProblemsError begins with its file's name.
    const prefix = error.name === 'ProblemsError' ? '' : 'assay: ';
    process.stderr.write(`${prefix}${error.message}\n`);
    process.exitCode = USAGE_ERRORS.includes(error.name) ? EXIT.usage : EXIT.couldNotRun;
  }
}

/**
 * Returns a signal that aborts on the first Ctrl-C, SIGTERM or SIGHUP, so that work can stop
 * cleanly. A second one ends the process.
 */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  // Every query in flight listens to it.
  setMaxListeners(0, controller.signal);

  let firstSignalAt = 0;
  const onSignal = (): void => {
    if (!controller.signal.aborted) {
      firstSignalAt = performance.now();
      controller.abort();
    } else if (performance.now() - firstSignalAt > REPEATED_SIGNAL_MS) {
      process.exit(EXIT.interrupted);
    }
  };
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, onSignal);
  }

  // npm and npx start this process through a shell, which dies of a signal without forwarding it.
  if (process.env.npm_command) {
    abortWhenOrphaned(controller);
  }
  return controller.signal;
}

function abortWhenOrphaned(controller: AbortController): void {
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid !== parent) {
      controller.abort();
    }
  }, PARENT_POLL_MS);
  timer.unref();
}
