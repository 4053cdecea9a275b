import { taskFor, verify } from '#libs/engine';
import type { Check } from '#libs/model';
import { Sources } from '#libs/sources';
import { counted } from '#libs/text';
import { hasErrors, type Problem, ProblemsError, tidyProblems } from '#libs/yaml-file';
import { clockOf } from '../arguments.js';
import { EXIT } from '../exit.js';
import type { ProjectOptions, SelectionOptions } from '../options.js';
import { loadProject, printProblems, type Project } from '../project.js';
import { selectChecks } from '../selection.js';

export interface ValidateOptions extends ProjectOptions, SelectionOptions {
  connect?: boolean;
  format: 'text' | 'json';
}

interface Validation {
  checks: number;
  problems: Problem[];
  /** Whether a source could not be reached, in which case the definitions may well be right. */
  isIncomplete: boolean;
}

/** A check together with where it is declared. */
type LocatedCheck = Check & { place: Pick<Problem, 'file' | 'line' | 'column'> };

function locatedChecks({ declarations }: Project): LocatedCheck[] {
  const checks: LocatedCheck[] = [];
  for (const { check, file, position } of declarations) {
    if (check) {
      checks.push({ ...check, place: { file, ...position } });
    }
  }
  return checks;
}

async function validateProject(project: Project, options: ValidateOptions): Promise<Validation> {
  const { config, problems } = project;
  const loaded = locatedChecks(project);
  // A selection could name a check that failed to load, and its error would hide the problems.
  const checks = hasErrors(problems) ? loaded : selectChecks(loaded, options);
  if (!options.connect) {
    return { checks: checks.length, problems, isIncomplete: false };
  }

  const clock = clockOf(options);
  const sources = new Sources(config.sources, clock);
  const tasks = checks.map((check) => taskFor(check, null, clock.now(), options.var ?? {}));
  const failures = await verify(tasks, sources, { clock }).finally(() => sources.close());

  const found: Problem[] = [];
  for (const [index, { name, place }] of checks.entries()) {
    const failure = failures[index];
    if (failure) {
      found.push({ ...place, severity: 'error', message: `"${name}": ${failure.message}` });
    }
  }
  const isIncomplete =
    !hasErrors(problems) && failures.some((failure) => failure?.reason === 'internal_error');
  return { checks: checks.length, problems: tidyProblems([...problems, ...found]), isIncomplete };
}

async function loadAndValidate(paths: string[], options: ValidateOptions): Promise<Validation> {
  const loadOptions = { now: clockOf(options).now(), connects: options.connect ?? false };
  let project: Project;
  try {
    project = await loadProject(paths, options, loadOptions);
  } catch (error) {
    if (error instanceof ProblemsError) {
      return { checks: 0, problems: error.problems, isIncomplete: false };
    }
    throw error;
  }
  return validateProject(project, options);
}

/** `assay validate`: reports every problem in the definitions. */
export async function validate(paths: string[], options: ValidateOptions): Promise<void> {
  const { checks, problems, isIncomplete } = await loadAndValidate(paths, options);
  const errors = problems.filter((problem) => problem.severity === 'error').length;
  if (options.format === 'json') {
    process.stdout.write(`${JSON.stringify({ checks, problems }, null, 2)}\n`);
  } else {
    printProblems(problems);
    process.stdout.write(
      errors > 0
        ? `${counted(errors, 'error')} found.\n`
        : `${counted(checks, 'check is', 'checks are')} valid.\n`,
    );
  }
  if (errors > 0) {
    process.exitCode = isIncomplete ? EXIT.couldNotRun : EXIT.usage;
  }
}
