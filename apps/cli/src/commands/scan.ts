import { evaluate, type Period, refuseMistypedVariables, taskFor } from '#libs/engine';
import { type Check, variableNamesOf, whyNotRunnable, withSampleLimit } from '#libs/model';
import { counted } from '#libs/text';
import { hasErrors, ProblemsError } from '#libs/yaml-file';
import { clockOf, nowOf, periodOf, runnable, select } from '../arguments.js';
import { runInterruptibly } from '../interruptible.js';
import type { OutputOptions, PeriodOptions, ProjectOptions, SelectionOptions } from '../options.js';
import { loadProject, printProblems } from '../project.js';
import { addExplanations } from '../report/explanations.js';
import { type Layout, report } from '../report/report.js';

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

async function runHere(
  paths: string[],
  options: ScanOptions,
  period: Period | null,
  layout: Layout,
): Promise<void> {
  const clock = clockOf(options);
  const now = nowOf(options);
  const { config, declarations, problems, usedVariables } = await loadProject(paths, options, {
    now,
  });
  if (hasErrors(problems)) {
    throw new ProblemsError(problems);
  }
  printProblems(problems);
  const selected = select(
    declarations.flatMap(({ check }) => check ?? []),
    options,
  );
  const checks = runnable(selected, options, ({ query }) => whyNotRunnable(query));
  const variables = options.var ?? {};
  const tasks = checks.map((check) =>
    taskFor(withSampleLimit(check, options.samples), period, now, variables),
  );
  refuseMistypedVariables(checks, variables);
  warnOfUnusedVariables(checks, variables, usedVariables);
  if (period && checks.every((check) => check.partitioning === null)) {
    process.stderr.write(
      'assay: warning: no selected check is partitioned, so the dates have no effect\n',
    );
  }

  const queries = { queued: 0, ended: 0 };
  const describeProgress = (): string =>
    `Running ${counted(checks.length, 'check')}: ${queries.ended} of ${counted(queries.queued, 'query', 'queries')} done`;
  await runInterruptibly(
    config.sources,
    clock,
    describeProgress,
    async ({ sources, signal, progress }) => {
      const evaluations = await evaluate(tasks, {
        sources,
        clock,
        signal,
        now,
        onQuery: (event) => void (queries[event] += 1),
      });
      progress.stop();
      const explain = (): Promise<void> =>
        addExplanations(evaluations.flat(), { sources, clock, signal });
      await report(
        evaluations.flat().map((evaluation) => evaluation.result),
        options,
        layout,
        { checks, explain: options.explain ? explain : undefined },
      );
    },
  );
}

export function scan(paths: string[], options: ScanOptions): Promise<void> {
  return runHere(paths, options, periodOf(options, false), 'list');
}

export function backtest(paths: string[], options: ScanOptions): Promise<void> {
  return runHere(paths, options, periodOf(options, true), 'backtest');
}
