import { relative, sep } from 'node:path';
import type { z } from 'zod';
import { digest, type RecordSchema } from '#libs/model';
import type { SchemaDeclaration } from '#libs/records';
import { messageOf } from '#libs/text';
import { FILE_START, hasErrors, type Problem, ProblemsError, tidyProblems } from '#libs/yaml-file';
import { type CheckFile, type Declaration, readCheckFile } from './check-file.js';
import { type CheckBody, checkSchema } from './check-schema.js';
import type { LoadContext } from './data-source.js';
import { duplicateChecks, duplicateSchemas } from './duplicates.js';
import { findCheckFiles } from './find-files.js';
import { ImportRules } from './import-rules.js';
import { importFiles } from './imported-files.js';
import {
  type FileCache,
  type FileToRead,
  type NativeFile,
  readFile,
  readFiles,
} from './read-files.js';

/** Everything that `loadChecks` found, mistakes included. */
export interface Definitions {
  declarations: Declaration[];
  /** Record schemas by name; null for one with a mistake. */
  schemas: ReadonlyMap<string, RecordSchema | null>;
  problems: Problem[];
  /** Files with an error, and files with a name or an id that is used twice. */
  brokenFiles: Set<string>;
  /** The given variables that were filled in on loading. */
  usedVariables: string[];
  /** Whether loading again may give other checks although no check file has changed. */
  isVolatile: boolean;
}

/**
 * Loads every check under `paths` and reports all problems together, naming files relative to
 * `base`. Throws a ProblemsError only if a path itself cannot be listed.
 */
export async function loadChecks(
  paths: readonly string[],
  context: LoadContext,
  base: string,
  cache?: FileCache,
): Promise<Definitions> {
  const parsed = await readFiles(await listFiles(paths, base), cache);
  const nativeFiles = parsed.filter((file) => 'schemas' in file);
  const foreignFiles = parsed.filter((file) => 'format' in file);

  // Record schemas come first, because a check may name one from any file.
  const declaredSchemas = nativeFiles.flatMap((file) => file.schemas);
  const needsProjectSchemas =
    context.isSelection && nativeFiles.some((file) => refersToSchema(file.yaml.documents));
  const projectSchemas = needsProjectSchemas ? await readProjectSchemas(context) : [];
  const schemas = new Map(
    [...projectSchemas, ...declaredSchemas].map(({ name, schema }) => [name, schema]),
  );
  const schemasDigest = digest([...schemas]);

  const bodySchema = checkSchema({ ...context, schemas });
  const rules = new ImportRules(context.config);
  const imported = await importFiles(foreignFiles, rules, context, bodySchema);
  const files = [
    ...nativeFiles.map((file) => readNativeChecks(file, bodySchema, schemasDigest)),
    ...imported.files,
  ];

  const declarations = files.flatMap((file) => file.declarations);
  const duplicates = [...duplicateChecks(declarations), ...duplicateSchemas(declaredSchemas)];
  const problems = tidyProblems([
    ...rules.problems,
    ...(context.isSelection ? [] : rules.unusedRuleWarnings()),
    ...files.flatMap((file) => file.problems),
    ...duplicates.map(({ problem }) => problem),
  ]);
  const brokenFiles = new Set([
    ...files.filter((file) => hasErrors(file.problems)).map(({ file }) => file),
    ...duplicates.flatMap(({ problem, firstFile }) => [problem.file, firstFile]),
    // A broken import rule is not applied, so imported checks could lose their schedule or alerts.
    ...(hasErrors(rules.problems) ? imported.files.map(({ file }) => file) : []),
  ]);

  const { usedVariables, isVolatile } = imported;
  return { declarations, schemas, problems, brokenFiles, usedVariables, isVolatile };
}

async function listFiles(paths: readonly string[], base: string): Promise<FileToRead[]> {
  const nameOf = (path: string): string => relative(base, path).replaceAll(sep, '/') || '.';
  const found = await findCheckFiles(paths).catch((error: NodeJS.ErrnoException) => {
    const message = error.code === 'ENOENT' ? 'no such file or folder' : messageOf(error);
    throw new ProblemsError([
      { file: nameOf(error.path ?? base), ...FILE_START, severity: 'error', message },
    ]);
  });
  return found.map((path) => ({ path, name: nameOf(path), isNamed: paths.includes(path) }));
}

/** Whether `schema: NAME` stands anywhere in parsed YAML. */
function refersToSchema(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return false;
  }
  if ('schema' in value && typeof value.schema === 'string') {
    return true;
  }
  return Object.values(value).some(refersToSchema);
}

/** The record schemas of all the project's files. Problems in those files are not reported. */
async function readProjectSchemas({ config }: LoadContext): Promise<SchemaDeclaration[]> {
  const paths = await findCheckFiles(config.checks).catch(() => []);
  const files = await Promise.all(
    paths.map((path) => readFile({ path, name: path, isNamed: false })),
  );
  return files.filter((file) => 'schemas' in file).flatMap((file) => file.schemas);
}

function readNativeChecks(
  native: NativeFile,
  bodySchema: z.ZodType<CheckBody>,
  schemasDigest: string,
): CheckFile {
  if (native.cached?.schemasDigest !== schemasDigest) {
    native.cached = { checks: readCheckFile(native.file, native.yaml, bodySchema), schemasDigest };
  }
  const { checks } = native.cached;
  return { ...checks, problems: [...native.schemaProblems, ...checks.problems] };
}
