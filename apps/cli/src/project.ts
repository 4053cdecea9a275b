import { resolve } from 'node:path';
import { type Config, defaultConfigFile, loadConfig } from '#libs/config';
import { type Definitions, loadChecks, type LoadContext } from '#libs/dsl';
import type { Check } from '#libs/model';
import { Sources } from '#libs/sources';
import { suggestion } from '#libs/text';
import { SystemClock } from '#libs/time';
import { formatProblem, hasErrors, type Problem, ProblemsError } from '#libs/yaml-file';
import { UsageError } from './exit.js';
import type { ProjectOptions, SelectionOptions } from './options.js';

/** The configuration, and the definitions that were loaded under it. */
export interface Project extends Definitions {
  config: Config;
}

export interface LoadOptions {
  /** The time of a run that follows at once. */
  now?: Date;
  /** Whether a source may be asked for its tables. */
  connects?: boolean;
}

/**
 * Loads definitions, and asks the sources for their tables where a file needs that. If a source
 * cannot list them, the definitions are not at fault, so the error is thrown and not reported as a
 * problem.
 */
export async function loadConnected(
  roots: readonly string[],
  context: LoadContext,
): Promise<Definitions> {
  const sources = new Sources(context.config.sources, new SystemClock());
  const listings: Promise<string[]>[] = [];
  const listTables = (source: string, schema: string | null): Promise<string[]> => {
    const listing = sources.get(source).then((opened) => opened.listTables(schema));
    listings.push(listing);
    return listing;
  };

  const definitions = await loadChecks(roots, { ...context, listTables }, process.cwd()).finally(
    () => sources.close(),
  );
  // This throws the error of a listing that failed.
  await Promise.all(listings);
  return definitions;
}

/** Loads assay.yml and the check files under `paths`, or else the project's own. */
export async function loadProject(
  paths: readonly string[],
  options: ProjectOptions & Pick<SelectionOptions, 'var'>,
  { now, connects = true }: LoadOptions = {},
): Promise<Project> {
  const { config, warnings } = await loadConfig(options.config ?? defaultConfigFile(), process.env);
  const { source } = options;
  if (source !== undefined && !config.sources.has(source)) {
    throw new UsageError(
      `--source: unknown source "${source}"${suggestion(source, [...config.sources.keys()])}`,
    );
  }

  const isSelection = paths.length > 0;
  const roots = isSelection ? paths.map((path) => resolve(path)) : config.checks;
  const context = {
    config,
    isSelection,
    defaultSource: source,
    variables: options.var,
    environment: process.env,
    now,
  };
  const definitions = await (connects
    ? loadConnected(roots, context)
    : loadChecks(roots, context, process.cwd()));
  return { ...definitions, config, problems: [...warnings, ...definitions.problems] };
}

/** Like `loadProject`, but it throws if there are errors, and prints the warnings. */
export async function loadValidProject(
  paths: readonly string[],
  options: ProjectOptions & Pick<SelectionOptions, 'var'>,
  loadOptions?: LoadOptions,
): Promise<Project> {
  const project = await loadProject(paths, options, loadOptions);
  if (hasErrors(project.problems)) {
    throw new ProblemsError(project.problems);
  }
  printProblems(project.problems);
  return project;
}

/** The checks that loaded. */
export function checksOf({ declarations }: Project): Check[] {
  return declarations.flatMap(({ check }) => check ?? []);
}

export function printProblems(problems: readonly Problem[]): void {
  process.stderr.write(problems.map((problem) => `${formatProblem(problem)}\n`).join(''));
}
