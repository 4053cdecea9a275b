import { resolve } from 'node:path';
import type { Declaration, Definitions, LoadContext } from '#libs/dsl';
import { evaluate, taskFor } from '#libs/engine';
import { type Check, sourcesOf, withSampleLimit } from '#libs/model';
import type { Result } from '#libs/results';
import { type SourceConfig, Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { SystemClock } from '#libs/time';
import { formatProblem, type Problem, ProblemsError } from '#libs/yaml-file';
import { interruptSignal } from '../exit.js';
import { loadConnected } from '../project.js';
import { sodaConfig, type SodaSources } from './sources.js';

/** Soda's exit code for an error, in both `scan` and `contract verify`. */
export const SODA_ERROR = 3;

/** One result in Soda's terms. */
export interface SodaOutcome {
  declaration: Declaration;
  result: Result;
  /** Soda's word; null for a check that was not evaluated. */
  outcome: 'pass' | 'warn' | 'fail' | null;
  label: string;
}

export interface SodaRun {
  outcomes: SodaOutcome[];
  errors: string[];
  warnings: string[];
}

/** What to run, and against which sources. */
export interface SodaPlan {
  paths: readonly string[];
  sources: SodaSources;
  /** The sources that are known to be needed before the files are read. */
  wanted: string[];
  context: Pick<LoadContext, 'defaultSource' | 'variables' | 'database'>;
  /** Whether one mistake in a file keeps its other checks from running. */
  skipsBrokenFiles: boolean;
}

const OUTCOMES = {
  pass: 'pass',
  warning: 'warn',
  fail: 'fail',
  skipped: null,
  error: null,
} as const;

function outcomeOf(declaration: Declaration, result: Result): SodaOutcome {
  const group = result.group ? ` [${Object.values(result.group).map(String).join(', ')}]` : '';
  return {
    declaration,
    result,
    outcome: OUTCOMES[result.status],
    label: `${declaration.imported?.label ?? declaration.name}${group}`,
  };
}

/** The error that Soda's log should have for a check, or null. */
function errorOf({ result, label }: SodaOutcome): string | null {
  if (result.reason === 'not_enough_history') {
    return `${label}: it needs the history that "assay serve" keeps`;
  }
  return result.status === 'error' ? `${label}: ${result.message}` : null;
}

/** Resolves the settings of the sources that the checks read besides the planned ones. */
async function furtherSources(
  checks: readonly Check[],
  plan: SodaPlan,
): Promise<[name: string, config: SourceConfig][]> {
  const used = new Set(checks.flatMap(({ query }) => sourcesOf(query)));
  const names = [...used].filter((name) => !plan.wanted.includes(name));
  const { sources } = await sodaConfig(plan.sources, names);
  return [...sources].filter(([name]) => names.includes(name));
}

async function runChecks(
  { declarations, brokenFiles }: Definitions,
  plan: SodaPlan,
  context: LoadContext,
): Promise<SodaOutcome[]> {
  const runnable = declarations.filter(
    ({ check, file }) => check && !(plan.skipsBrokenFiles && brokenFiles.has(file)),
  );
  const checks = runnable.flatMap(({ check }) => check ?? []);
  const further = await furtherSources(checks, plan);

  const clock = new SystemClock();
  const sources = new Sources(new Map([...context.config.sources, ...further]), clock);
  const signal = interruptSignal();
  const tasks = checks.map((check) => taskFor(withSampleLimit(check, 0), null, clock.now(), {}));
  const evaluations = await evaluate(tasks, { sources, clock, signal }).finally(() =>
    sources.close(),
  );
  return runnable.flatMap((declaration, index) =>
    (evaluations[index] ?? []).map(({ result }) => outcomeOf(declaration, result)),
  );
}

/**
 * Loads and runs Soda's check files. Problems in the files become errors and warnings of the run.
 */
export async function runSodaFiles(plan: SodaPlan): Promise<SodaRun> {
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
    { ...context, isSelection: true },
  );
  const outcomes = await runChecks(definitions, plan, context);

  const problemLines = (severity: Problem['severity']): string[] =>
    definitions.problems.filter((problem) => problem.severity === severity).map(formatProblem);
  const checkErrors = outcomes.map(errorOf).filter((error) => error !== null);
  const errors = [...problemLines('error'), ...checkErrors];
  if (errors.length === 0 && outcomes.length === 0) {
    errors.push('No checks found, 0 checks evaluated.');
  }
  return { outcomes, errors, warnings: problemLines('warning') };
}

/** A run that could not start. Soda reports that as an error of the run, and not as bad usage. */
export function failedRun(error: unknown): SodaRun {
  return {
    outcomes: [],
    warnings: [],
    errors: error instanceof ProblemsError ? error.problems.map(formatProblem) : [messageOf(error)],
  };
}

export function countOf(
  { outcomes }: Pick<SodaRun, 'outcomes'>,
  wanted: SodaOutcome['outcome'],
): number {
  return outcomes.filter(({ outcome }) => outcome === wanted).length;
}

/** The distinct SQL statements behind the outcomes. */
export function distinctStatements(outcomes: readonly SodaOutcome[]): string[] {
  return [...new Set(outcomes.flatMap(({ result }) => result.sql ?? []))];
}
