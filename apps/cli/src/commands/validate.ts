import { taskFor, verify } from '#libs/engine';
import { Sources } from '#libs/sources';
import { counted } from '#libs/text';
import { hasErrors, type Problem, ProblemsError, tidyProblems } from '#libs/yaml-file';
import { clockOf, select } from '../arguments.js';
import { EXIT } from '../exit.js';
import type { ProjectOptions, SelectionOptions } from '../options.js';
import { loadProject, printProblems, type Project } from '../project.js';

export interface ValidateOptions extends ProjectOptions, SelectionOptions {
  connect?: boolean;
  format: 'text' | 'json';
}

interface Findings {
  checks: number;
  problems: Problem[];
  /** Whether a source could not be asked, which is no fault of the definitions. */
  isIncomplete: boolean;
}

async function examine(
  { config, declarations, problems }: Project,
  options: ValidateOptions,
): Promise<Findings> {
  const loaded = declarations.flatMap(({ check, file, position }) =>
    check ? [{ ...check, place: { file, ...position } }] : [],
  );
  const checks = hasErrors(problems) ? loaded : select(loaded, options);
  if (!options.connect) {
    return { checks: checks.length, problems, isIncomplete: false };
  }

  const clock = clockOf(options);
  const sources = new Sources(config.sources, clock);
  const tasks = checks.map((check) => taskFor(check, null, clock.now(), options.var ?? {}));
  const failures = await verify(tasks, sources, { clock }).finally(() => sources.close());
  const found = checks.flatMap(({ name, place }, index): Problem[] => {
    const failure = failures[index];
    return failure
      ? [{ ...place, severity: 'error', message: `"${name}": ${failure.message}` }]
      : [];
  });
  const isIncomplete =
    !hasErrors(problems) && failures.some((failure) => failure?.reason === 'internal_error');
  return { checks: checks.length, problems: tidyProblems([...problems, ...found]), isIncomplete };
}

export async function validate(paths: string[], options: ValidateOptions): Promise<void> {
  const loading = { now: clockOf(options).now(), connects: options.connect ?? false };
  const { checks, problems, isIncomplete } = await loadProject(paths, options, loading).then(
    (project) => examine(project, options),
    (error: unknown): Findings => {
      if (error instanceof ProblemsError) {
        return { checks: 0, problems: error.problems, isIncomplete: false };
      }
      throw error;
    },
  );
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
