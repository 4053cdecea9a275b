import { once } from 'node:events';
import type { AssayClient, DispatchRequest, Problems, Run } from '#libs/sdk';
import { groupDigits, oneLine } from '#libs/text';
import { periodOf, requiredPeriodOf } from '../arguments.js';
import { clientOf } from '../client.js';
import { EXIT, interruptSignal, UsageError } from '../exit.js';
import type { ClientOptions, OutputOptions, PeriodOptions, SelectionOptions } from '../options.js';
import { Progress } from '../report/progress.js';
import { report } from '../report/report.js';
import { keepRunnable, referencesOf, selectChecks } from '../selection.js';

export type DispatchOptions = SelectionOptions &
  PeriodOptions &
  OutputOptions &
  ClientOptions & { config?: string };

function warnOfBrokenFiles(problems: Problems['items']): void {
  const errors = problems.filter((problem) => problem.severity === 'error');
  for (const file of new Set(errors.map((problem) => problem.file))) {
    process.stderr.write(
      `assay: warning: ${oneLine(file)} does not load on the server, which runs its last good version, if any\n`,
    );
  }
}

/**
 * Turns `--check` and `--tag` into a request's selection. A request takes either checks or tags, so
 * both flags together, or neither, are resolved here.
 */
async function selectionOf(
  client: AssayClient,
  heldBack: Problems['held_back'],
  options: SelectionOptions,
): Promise<Pick<DispatchRequest, 'check_ids' | 'tags'>> {
  const references = referencesOf(options);
  if (references.length > 0 && !options.tag) {
    return { check_ids: references };
  }
  if (references.length === 0 && options.tag) {
    return { tags: options.tag };
  }

  // Checks that never loaded are selected too, so that the server refuses the run and does not pass
  // without them.
  const checks = await client.checks();
  const reasons = new Map(checks.map((check) => [check.id, check.why_not_runnable]));
  const candidates = selectChecks([...checks, ...heldBack], options);
  const selected = keepRunnable(candidates, options, ({ id }) => reasons.get(id));

  // Only a check that has loaded has a version. The others are sent by name.
  const loadedIds = new Set(selected.filter((check) => 'version' in check).map(({ id }) => id));
  const matchedByTag = selected
    .filter(({ tags }) => options.tag?.some((tag) => tags.includes(tag)) ?? true)
    .map(({ id, name }) => (loadedIds.has(id) ? id : name));
  // References are sent as they were given, because it is the server that refuses an ambiguous
  // name.
  return { check_ids: [...new Set([...references, ...matchedByTag])] };
}

/** Waits for a run and shows its progress. If `signal` aborts first, it cancels the run. */
async function waitForRun(client: AssayClient, runId: string, signal: AbortSignal): Promise<Run> {
  let status = 'queued';
  const progress = new Progress(() => `Run ${runId}: ${status}`);
  const ended = client.waitFor(runId, ({ state, progress: { done, total } }) => {
    status =
      state === 'queued'
        ? state
        : `${groupDigits(String(done))} of ${groupDigits(String(total))} done`;
  });

  const aborted = signal.aborted ? Promise.resolve() : once(signal, 'abort');
  const cancelled = aborted.then(() => client.cancel(runId));
  // The race lets a cancellation that fails end the wait.
  return Promise.race([ended, cancelled.then(() => ended)]).finally(() => progress.stop());
}

/** `assay run` and `assay backfill`: have a server run checks, and report the results. */
export async function dispatch(mode: 'run' | 'backfill', options: DispatchOptions): Promise<void> {
  const period = mode === 'backfill' ? requiredPeriodOf(options) : periodOf(options);
  if (options.now !== undefined) {
    throw new UsageError('--now cannot set the clock of a server; give the partition with --ds');
  }

  const client = await clientOf(options);
  const problems = await client.problems();
  warnOfBrokenFiles(problems.items);
  const selection = await selectionOf(client, problems.held_back, options);
  const runId = await client.dispatch({
    ...selection,
    ...period,
    mode,
    variables: options.var,
    samples: options.samples,
  });

  const signal = interruptSignal();
  const run = await waitForRun(client, runId, signal);
  if (run.state === 'done') {
    return report(run.results, options, mode === 'run' ? 'list' : 'exceptions');
  }
  process.stderr.write(`assay: run ${runId} was cancelled\n`);
  process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.couldNotRun;
}
