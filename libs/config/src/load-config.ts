import { existsSync } from 'node:fs';
import type { Environment } from '#libs/settings';
import {
  FILE_START,
  hasErrors,
  type Problem,
  ProblemsError,
  readYamlFile,
  tidyProblems,
  validate,
} from '#libs/yaml-file';
import type { Config } from './config.js';
import { configSchema } from './config-schema.js';

export function defaultConfigFile(): string {
  return !existsSync('assay.yml') && existsSync('assay.yaml') ? 'assay.yaml' : 'assay.yml';
}

/** Throws a ProblemsError with everything that is wrong. */
export async function loadConfig(
  file: string,
  environment: Environment,
): Promise<{ config: Config; warnings: Problem[] }> {
  const problem = (message: string): Problem => ({
    file,
    ...FILE_START,
    severity: 'error',
    message,
  });
  if (!existsSync(file)) {
    throw new ProblemsError([
      problem('no such file; run "assay init" to start a project, or name one with --config'),
    ]);
  }

  const { documents, problems } = await readYamlFile(file, file);
  const [document = {}, ...others] = documents.filter((value) => value !== null);
  if (others.length > 0) {
    problems.push(problem('expected one YAML document, found several'));
  }
  if (documents.length === 0 && hasErrors(problems)) {
    throw new ProblemsError(problems);
  }

  const validated = validate(configSchema(file, environment), document, file);
  const all = tidyProblems([...problems, ...validated.problems]);
  if (!validated.value || hasErrors(all)) {
    throw new ProblemsError(all);
  }
  return { config: validated.value, warnings: all };
}
