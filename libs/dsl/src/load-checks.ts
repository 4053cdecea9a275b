import { relative, sep } from 'node:path';
import { digest, type RecordSchema } from '#libs/model';
import { readSchemas, type SchemaDeclaration } from '#libs/records';
import { messageOf } from '#libs/text';
import {
  FILE_START,
  fileHolds,
  hasErrors,
  type ParsedYaml,
  type Problem,
  ProblemsError,
  readYamlFile,
  tidyProblems,
} from '#libs/yaml-file';
import { type CheckFile, type Declaration, readCheckFile } from './check-file.js';
import { checkSchema } from './check-schema.js';
import type { LoadContext } from './data-source.js';
import { fileStamp, findCheckFiles } from './find-files.js';
import { ImportRules } from './import-rules.js';
import { formatOf, importFiles, type RecognisedFile } from './imported-files.js';

/** A folder may hold JSON of any kind, of which only suites and contracts are checks. */
const CHECKS_IN_JSON = /"expectations"\s*:\s*\[|"DataContract"/;

export interface Definitions {
  declarations: Declaration[];
  /** Record schemas by name; null for one with a mistake. */
  schemas: ReadonlyMap<string, RecordSchema | null>;
  problems: Problem[];
  /** Files with an error, and those that another file clashes with. */
  brokenFiles: Set<string>;
  /** The given variables that were filled in on loading. */
  usedVariables: string[];
  /** Whether loading again may give other checks although no check file has changed. */
  isVolatile: boolean;
}

interface NativeFile {
  file: string;
  yaml: ParsedYaml;
  schemas: SchemaDeclaration[];
  schemaProblems: Problem[];
  /** Its checks, and the digest of the project's schemas as they were when those were read. */
  read?: { checks: CheckFile; schemas: string };
}

/** Spares a caller that loads again and again the files that have not changed. */
export type FileCache = Map<string, NativeFile | RecognisedFile>;

async function readFile(
  path: string,
  name: string,
  isNamed: boolean,
): Promise<NativeFile | RecognisedFile> {
  const nothing = {
    file: name,
    yaml: { documents: [], problems: [] },
    schemas: [],
    schemaProblems: [],
  };
  const isFoundJson = !isNamed && /\.json$/i.test(path);
  if (isFoundJson && !(await fileHolds(path, CHECKS_IN_JSON))) {
    return nothing;
  }
  const yaml = await readYamlFile(path, name);
  const format = await formatOf(yaml);
  if (format === 'settings' || (format === null && isFoundJson && yaml.documents.length > 0)) {
    return nothing;
  }
  if (format !== null) {
    return { path, name, format, yaml };
  }
  const { schemas, problems } = readSchemas(name, yaml.documents);
  return { file: name, yaml, schemas, schemaProblems: problems };
}

function schemaClashes(
  schemas: readonly SchemaDeclaration[],
): { problem: Problem; otherFile: string }[] {
  return schemas.flatMap(({ name, file, position }, index) => {
    const first = schemas.slice(0, index).find((other) => other.name === name);
    if (!first) {
      return [];
    }
    const message = `duplicate schema "${name}", first defined at ${first.file}:${first.position.line}`;
    return [{ problem: { file, ...position, severity: 'error', message }, otherFile: first.file }];
  });
}

/** Checks that are loaded on their own may name a schema from the rest of the project. */
async function schemasElsewhere(
  natives: readonly NativeFile[],
  { config }: LoadContext,
): Promise<SchemaDeclaration[]> {
  const namesSchema = ({ yaml }: NativeFile): boolean =>
    JSON.stringify(yaml.documents).includes('"schema":"');
  const paths = natives.some(namesSchema)
    ? await findCheckFiles(config.checks).catch(() => [])
    : [];
  const files = await Promise.all(paths.map((path) => readFile(path, path, false)));
  return files.flatMap((file) => ('schemas' in file ? file.schemas : []));
}

function findClashes(
  declarations: readonly Declaration[],
): { problem: Problem; otherFile: string }[] {
  const byName = new Map<string, Declaration>();
  const byId = new Map<string, Declaration>();
  return declarations.flatMap((declaration) => {
    const { file, name, id, position, idPosition } = declaration;
    const sameName = byName.get(name);
    const sameId = byId.get(id);
    if (!sameName) {
      byName.set(name, declaration);
    }
    if (!sameId) {
      byId.set(id, declaration);
    }
    const other = sameName ?? sameId;
    if (!other) {
      return [];
    }
    const place = `${other.file}:${other.position.line}`;
    const clash = sameName
      ? { ...position, message: `duplicate name "${name}", first used at ${place}` }
      : { ...idPosition, message: `duplicate id ${id}, first used by "${other.name}" at ${place}` };
    return [{ problem: { file, severity: 'error', ...clash }, otherFile: other.file }];
  });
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
  const nameOf = (path: string): string => relative(base, path).replaceAll(sep, '/') || '.';
  const found = await findCheckFiles(paths).catch((error: NodeJS.ErrnoException) => {
    const message = error.code === 'ENOENT' ? 'no such file or folder' : messageOf(error);
    throw new ProblemsError([
      { file: nameOf(error.path ?? base), ...FILE_START, severity: 'error', message },
    ]);
  });

  const loaded: FileCache = new Map();
  for (const path of found) {
    const stamp = cache ? await fileStamp(path) : path;
    loaded.set(
      stamp,
      cache?.get(stamp) ?? (await readFile(path, nameOf(path), paths.includes(path))),
    );
  }
  cache?.clear();
  for (const [stamp, file] of loaded) {
    cache?.set(stamp, file);
  }

  const natives = [...loaded.values()].filter((file) => 'schemas' in file);
  const declared = natives.flatMap((file) => file.schemas);
  const others = paths === context.config.checks ? [] : await schemasElsewhere(natives, context);
  const schemas = new Map([...others, ...declared].map(({ name, schema }) => [name, schema]));
  const schema = checkSchema({ ...context, schemas });
  const schemasDigest = digest([...schemas]);
  const checksOf = (native: NativeFile): CheckFile => {
    if (native.read?.schemas !== schemasDigest) {
      native.read = {
        checks: readCheckFile(native.file, native.yaml, schema),
        schemas: schemasDigest,
      };
    }
    const { checks } = native.read;
    return { ...checks, problems: [...native.schemaProblems, ...checks.problems] };
  };

  const rules = new ImportRules(context.config);
  const recognised = [...loaded.values()].filter((file) => 'format' in file);
  const {
    files: imported,
    usedVariables,
    isVolatile,
  } = await importFiles(recognised, rules, context, schema);
  const files = [...natives.map(checksOf), ...imported];
  // Run on some of the project's files, a rule may well be for the others.
  const ruleProblems = [
    ...rules.problems,
    ...(paths === context.config.checks ? rules.unused : []),
  ];
  const declarations = files.flatMap((file) => file.declarations);
  const clashes = [...findClashes(declarations), ...schemaClashes(declared)];
  return {
    declarations,
    schemas,
    problems: tidyProblems([
      ...ruleProblems,
      ...files.flatMap((file) => file.problems),
      ...clashes.map((clash) => clash.problem),
    ]),
    brokenFiles: new Set([
      ...files.filter((file) => hasErrors(file.problems)).map((file) => file.file),
      ...clashes.flatMap((clash) => [clash.problem.file, clash.otherFile]),
      // Without a rule, its checks would lose their schedule or their alerts.
      ...(hasErrors(rules.problems) ? imported.map((file) => file.file) : []),
    ]),
    usedVariables,
    isVolatile,
  };
}
