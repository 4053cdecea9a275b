import { type SourceConfig, Sources } from '#libs/sources';
import type { Clock } from '#libs/time';
import { EXIT, interruption } from './exit.js';
import { Progress } from './report/progress.js';

export interface Resources {
  sources: Sources;
  /** Aborts on Ctrl-C. */
  signal: AbortSignal;
  /** To be stopped before anything is printed. */
  progress: Progress;
}

/**
 * Does a command's work on the sources, showing its progress. Ctrl-C cancels its queries and sets
 * the exit code.
 */
export async function runInterruptibly(
  configs: ReadonlyMap<string, SourceConfig>,
  clock: Clock,
  describeProgress: () => string,
  work: (resources: Resources) => Promise<void>,
): Promise<void> {
  const signal = interruption();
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
