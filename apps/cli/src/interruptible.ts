import { type SourceConfig, Sources } from '#libs/sources';
import type { Clock } from '#libs/time';
import { EXIT, interruptSignal } from './exit.js';
import { Progress } from './report/progress.js';

export interface WorkContext {
  sources: Sources;
  /** Aborts on Ctrl-C. */
  signal: AbortSignal;
  /** The work must stop this before it prints anything. */
  progress: Progress;
}

/**
 * Opens the sources for a command's work, and shows its progress. Ctrl-C cancels the work's queries
 * and sets the exit code.
 */
export async function runInterruptibly(
  configs: ReadonlyMap<string, SourceConfig>,
  clock: Clock,
  describeProgress: () => string,
  work: (context: WorkContext) => Promise<void>,
): Promise<void> {
  const signal = interruptSignal();
  const sources = new Sources(configs, clock);
  const progress = new Progress(describeProgress);
  try {
    await work({ sources, signal, progress });
  } catch (error) {
    if (!signal.aborted) {
      throw error;
    }
    process.exitCode = EXIT.interrupted;
  } finally {
    progress.stop();
    await sources.close();
  }
}
