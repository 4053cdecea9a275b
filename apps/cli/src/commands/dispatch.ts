import { once } from 'node:events';
import type { AssayClient, DispatchRequest, Run } from '#libs/sdk';
import { groupDigits, oneLine } from '#libs/text';
import { periodOf, referencesOf, runnable, select } from '../arguments.js';
import { clientOf } from '../client.js';
import { EXIT, interruption, UsageError } from '../exit.js';
import {
  type ClientOptions,
  type OutputOptions,
  type PeriodOptions,
  type SelectionOptions,
} from '../options.js';
import { Progress } from '../report/progress.js';
import { report } from '../report/report.js';

export type DispatchOptions = SelectionOptions &
  PeriodOptions &
  OutputOptions &
  ClientOptions & { config?: string };

async function selectionOf(
  client: AssayClient,
  options: SelectionOptions,
): Promise<Pick<DispatchRequest, 'check_ids' | 'tags'>> {
  const { items, held_back } = await client.problems();
  for (const file of new Set(
    items.filter((problem) => problem.severity === 'error').map((problem) => problem.file),
  )) {
    process.stderr.write(
      `assay: warning: ${oneLine(file)} does not load on the server, which runs its last good version, if any\n`,
    );
  }
  const references = referencesOf(options);
  if (references.length > 0 && !options.tag) {
    return { check_ids: references };
  }
  if (references.length === 0 && options.tag) {
    return { tags: options.tag };
  }
  // Those that never loaded are named too, so that the server refuses the run rather than pass
  // without them.
  const checks = await client.checks();
  const reasons = new Map(checks.map((check) => [check.id, check.why_not_runnable]));
  const selected = runnable(select([...checks, ...held_back], options), options, ({ id }) =>
    reasons.get(id),
  );
  const loaded = new Set(selected.flatMap((check) => ('version' in check ? check.id : [])));
  // Names go to the server as they were given, since it is the server that refuses an ambiguous
  // one.
  const tagged = selected.filter(
    ({ tags }) => options.tag?.some((tag) => tags.includes(tag)) ?? true,
  );
  return {
    check_ids: [
      ...new Set([...references, ...tagged.map(({ id, name }) => (loaded.has(id) ? id : name))]),
    ],
  };
}

/** Waits for a run and shows its progress. If `signal` aborts first, it cancels the run. */
async function follow(client: AssayClient, runId: string, signal: AbortSignal): Promise<Run> {
  let status = 'queued';
  const progress = new Progress(() => `Run ${runId}: ${status}`);
  const ended = client.waitFor(runId, ({ state, progress: { done, total } }) => {
    status =
      state === 'queued'
        ? state
        : `${groupDigits(String(done))} of ${groupDigits(String(total))} done`;
  });
  const cancelled = (signal.aborted ? Promise.resolve() : once(signal, 'abort')).then(() =>
    client.cancel(runId),
  );
  return Promise.race([ended, cancelled.then(() => ended)]).finally(() => progress.stop());
}

export async function dispatch(mode: 'run' | 'backfill', options: DispatchOptions): Promise<void> {
  const period = periodOf(options, mode === 'backfill');
  if (options.now !== undefined) {
    throw new UsageError('--now cannot set the clock of a server; give the partition with --ds');
  }
  const client = await clientOf(options);
  const runId = await client.dispatch({
    ...(await selectionOf(client, options)),
    ...period,
    mode,
    variables: options.var,
    samples: options.samples,
  });
  const signal = interruption();
  const run = await follow(client, runId, signal);
  if (run.state === 'done') {
    return report(run.results, options, mode === 'run' ? 'list' : 'exceptions');
  }
  process.stderr.write(`assay: run ${runId} was cancelled\n`);
  process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.couldNotRun;
}
