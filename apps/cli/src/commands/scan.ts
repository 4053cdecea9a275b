import { evaluate, type Period, refuseMistypedVariables, taskFor } from '#libs/engine';
import { type Check, variableNamesOf, whyNotRunnable, withSampleLimit } from '#libs/model';
import { counted } from '#libs/text';
import { clockOf, nowOf, periodOf, requiredPeriodOf } from '../arguments.js';
import { runInterruptibly } from '../interruptible.js';
import type { OutputOptions, PeriodOptions, ProjectOptions, SelectionOptions } from '../options.js';
import { checksOf, loadValidProject } from '../project.js';
import { addExplanations } from '../report/explanations.js';
import { type Layout, report } from '../report/report.js';
import { keepRunnable, selectChecks } from '../selection.js';

export type ScanOptions = ProjectOptions & SelectionOptions & PeriodOptions & OutputOptions;

function warnOfUnusedVariables(
  checks: readonly Check[],
  variables: object,
  usedOnLoading: string[],
): void {
  for (const name of Object.keys(variables)) {
    const isUsed =
      usedOnLoading.includes(name) || checks.some((check) => variableNamesOf(check).includes(name));
    if (!isUsed) {
      process.stderr.write(`assay: warning: no selected check uses the variable "${name}"\n`);
    }
  }
}

async function runLocally(
  paths: string[],
  options: ScanOptions,
  period: Period | null,
  layout: Layout,
): Promise<void> {
  const clock = clockOf(options);
  const now = nowOf(options);
  const project = await loadValidProject(paths, options, { now });
  const selected = selectChecks(checksOf(project), options);
  const checks = keepRunnable(selected, options, ({ query }) => whyNotRunnable(query));

  const variables = options.var ?? {};
  const tasks = checks.map((check) =>
    taskFor(withSampleLimit(check, options.samples), period, now, variables),
  );
  refuseMistypedVariables(checks, variables);
  warnOfUnusedVariables(checks, variables, project.usedVariables);
  if (period && checks.every((check) => check.partitioning === null)) {
    process.stderr.write(
      'assay: warning: no selected check is partitioned, so the dates have no effect\n',
    );
  }

  const queries = { queued: 0, ended: 0 };
  const describeProgress = (): string =>
    `Running ${counted(checks.length, 'check')}: ${queries.ended} of ${counted(queries.queued, 'query', 'queries')} done`;
  await runInterruptibly(
    project.config.sources,
    clock,
    describeProgress,
    async ({ sources, signal, progress }) => {
      const byTask = await evaluate(tasks, {
        sources,
        clock,
        signal,
        now,
        onQuery: (event) => {
          queries[event] += 1;
        },
      });
      progress.stop();

      const evaluations = byTask.flat();
      const results = evaluations.map((evaluation) => evaluation.result);
      const explain = (): Promise<void> => addExplanations(evaluations, { sources, clock, signal });
      await report(results, options, layout, {
        checks,
        explain: options.explain ? explain : undefined,
      });
    },
  );
}

/** `assay scan`: runs checks once, with no server. */
export function scan(paths: string[], options: ScanOptions): Promise<void> {
  return runLocally(paths, options, periodOf(options), 'list');
}

/** `assay backtest`: runs checks over past partitions, with no server. */
export function backtest(paths: string[], options: ScanOptions): Promise<void> {
  return runLocally(paths, options, requiredPeriodOf(options), 'backtest');
}
