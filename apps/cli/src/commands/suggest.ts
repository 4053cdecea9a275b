import { defaultConfigFile, loadConfig } from '#libs/config';
import { renderSuggestions, suggest as suggestChecks } from '#libs/suggest';
import { counted } from '#libs/text';
import { clockOf, parseMomentFlag } from '../arguments.js';
import { runInterruptibly } from '../interruptible.js';
import { printProblems } from '../project.js';

export interface SuggestOptions {
  config?: string;
  to?: string;
  partitionColumn?: string;
  now?: string;
}

/** `assay suggest`: profiles a table, and prints backtested checks for it. */
export async function suggest(dataSource: string, options: SuggestOptions): Promise<void> {
  const clock = clockOf(options);
  const to = options.to === undefined ? undefined : parseMomentFlag('--to', options.to);
  // The project's checks are not loaded, because the shell may already have created the empty check
  // file that the output goes to.
  const { config, warnings } = await loadConfig(options.config ?? defaultConfigFile(), process.env);
  printProblems(warnings);

  const state = { stage: '', queued: 0, ended: 0 };
  const describeProgress = (): string =>
    `${state.stage}: ${state.ended} of ${counted(state.queued, 'query', 'queries')} done`;
  await runInterruptibly(
    config.sources,
    clock,
    describeProgress,
    async ({ sources, signal, progress }) => {
      const suggestions = await suggestChecks(dataSource, {
        config,
        sources,
        clock,
        signal,
        to,
        partitionColumn: options.partitionColumn,
        onStage: (stage) => {
          state.stage = stage;
          state.queued = 0;
          state.ended = 0;
        },
        onQuery: (event) => {
          state[event] += 1;
        },
      });
      progress.stop();
      process.stdout.write(renderSuggestions(suggestions));
      process.stderr.write(`Suggested ${counted(suggestions.checks.length, 'check')}.\n`);
    },
  );
}
