import { resolve } from 'node:path';
import { type Config, defaultConfigFile, loadConfig } from '#libs/config';
import { type Definitions, loadChecks, type LoadContext } from '#libs/dsl';
import { Sources } from '#libs/sources';
import { suggestion } from '#libs/text';
import { SystemClock } from '#libs/time';
import { formatProblem, type Problem } from '#libs/yaml-file';
import { UsageError } from './exit.js';
import type { ProjectOptions, SelectionOptions } from './options.js';

export interface Project extends Definitions {
  config: Config;
}

export interface Loading {
  /** The time of a run that follows at once. */
  now?: Date;
  /** Whether a source may be asked for its tables. */
  connects?: boolean;
}

/**
 * A source that cannot list its tables is no fault of the definitions, so that is thrown rather
 * than reported.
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
  await Promise.all(listings);
  return definitions;
}

export async function loadProject(
  paths: readonly string[],
  options: ProjectOptions & Pick<SelectionOptions, 'var'>,
  { now, connects = true }: Loading = {},
): Promise<Project> {
  const { config, warnings } = await loadConfig(options.config ?? defaultConfigFile(), process.env);
  const { source } = options;
  if (source !== undefined && !config.sources.has(source)) {
    throw new UsageError(
      `--source: unknown source "${source}"${suggestion(source, [...config.sources.keys()])}`,
    );
  }
  const roots = paths.length > 0 ? paths.map((path) => resolve(path)) : config.checks;
  const context = {
    config,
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

export function printProblems(problems: readonly Problem[]): void {
  process.stderr.write(problems.map((problem) => `${formatProblem(problem)}\n`).join(''));
}
