import { resolve } from 'node:path';
import type { Declaration, Definitions, LoadContext } from '#libs/dsl';
import { evaluate, taskFor } from '#libs/engine';
import { withSampleLimit } from '#libs/model';
import type { Result } from '#libs/results';
import { Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { SystemClock } from '#libs/time';
import { formatProblem, type Problem, ProblemsError } from '#libs/yaml-file';
import { interruption } from '../exit.js';
import { loadConnected } from '../project.js';
import { sodaConfig, type SodaSources } from './sources.js';

export const SODA_ERROR = 3;

export interface Outcome {
  declaration: Declaration;
  result: Result;
  /** Soda's word; null for a check that was not evaluated. */
  outcome: 'pass' | 'warn' | 'fail' | null;
  label: string;
}

export interface SodaRun {
  outcomes: Outcome[];
  errors: string[];
  warnings: string[];
}

export interface Plan {
  paths: readonly string[];
  sources: SodaSources;
  /** The sources that are known to be needed before the files are read. */
  wanted: string[];
  context: Pick<LoadContext, 'defaultSource' | 'variables' | 'database'>;
  /** Whether one mistake in a file keeps its other checks from running. */
  stopsAtMistake: boolean;
}

const OUTCOMES = {
  pass: 'pass',
  warning: 'warn',
  fail: 'fail',
  skipped: null,
  error: null,
} as const;

function outcomeOf(declaration: Declaration, result: Result): Outcome {
  const group = result.group ? ` [${Object.values(result.group).map(String).join(', ')}]` : '';
  return {
    declaration,
    result,
    outcome: OUTCOMES[result.status],
    label: `${declaration.imported?.label ?? declaration.name}${group}`,
  };
}

function errorOf({ result, label }: Outcome): string | [] {
  if (result.reason === 'not_enough_history') {
    return `${label}: it needs the history that "assay serve" keeps`;
  }
  return result.status === 'error' ? `${label}: ${result.message}` : [];
}

function sourcesOf({ check }: Declaration): string[] {
  const query = check?.query;
  if (!query) {
    return [];
  }
  const other = 'other' in query ? query.other : query.type === 'schema' ? query.sameAs : null;
  return other ? [query.source, other.source] : [query.source];
}

async function runChecks(
  { declarations, brokenFiles }: Definitions,
  plan: Plan,
  context: LoadContext,
): Promise<Outcome[]> {
  const runnable = declarations.filter(
    ({ check, file }) => check && !(plan.stopsAtMistake && brokenFiles.has(file)),
  );
  const others = [...new Set(runnable.flatMap(sourcesOf))].filter(
    (name) => !plan.wanted.includes(name),
  );
  const settled = [...(await sodaConfig(plan.sources, others)).sources].filter(([name]) =>
    others.includes(name),
  );
  const clock = new SystemClock();
  const sources = new Sources(new Map([...context.config.sources, ...settled]), clock);
  const signal = interruption();
  const tasks = runnable.flatMap(({ check }) =>
    check ? taskFor(withSampleLimit(check, 0), null, clock.now(), {}) : [],
  );
  const evaluations = await evaluate(tasks, { sources, clock, signal }).finally(() =>
    sources.close(),
  );
  return runnable.flatMap((declaration, index) =>
    (evaluations[index] ?? []).map(({ result }) => outcomeOf(declaration, result)),
  );
}

export async function runSodaFiles(plan: Plan): Promise<SodaRun> {
  const config = await sodaConfig(plan.sources, plan.wanted);
  const context = {
    ...plan.context,
    config,
    environment: process.env,
    now: new Date(),
    isOneScan: true,
  };
  const definitions = await loadConnected(
    plan.paths.map((path) => resolve(path)),
    context,
  );
  const outcomes = await runChecks(definitions, plan, context);
  const written = (severity: Problem['severity']): string[] =>
    definitions.problems.filter((problem) => problem.severity === severity).map(formatProblem);
  const errors = [...written('error'), ...outcomes.flatMap(errorOf)];
  return {
    outcomes,
    errors: errors.length + outcomes.length > 0 ? errors : ['No checks found, 0 checks evaluated.'],
    warnings: written('warning'),
  };
}

/** In Soda, what keeps a run from starting is an error of that run, and not a mistake of usage. */
export function failedRun(error: unknown): SodaRun {
  return {
    outcomes: [],
    warnings: [],
    errors: error instanceof ProblemsError ? error.problems.map(formatProblem) : [messageOf(error)],
  };
}

export function countOf(
  { outcomes }: Pick<SodaRun, 'outcomes'>,
  wanted: Outcome['outcome'],
): number {
  return outcomes.filter(({ outcome }) => outcome === wanted).length;
}
