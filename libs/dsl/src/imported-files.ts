import type { z } from 'zod';
import type { ForeignFile, ImportedCheck } from '#libs/formats';
import { derivedId } from '#libs/model';
import { hasSchemas, isLoneSchema } from '#libs/records';
import { isMapping, type Mapping, type ParsedYaml, type Problem, setEntry } from '#libs/yaml-file';
import { type CheckFile, declareCheck } from './check-file.js';
import type { CheckBody } from './check-schema.js';
import type { LoadContext } from './data-source.js';
import type { ImportRules } from './import-rules.js';

/** Another tool's file, parsed but not yet translated. */
export type RecognisedFile = Omit<ForeignFile, 'settings'>;

export interface Imports {
  files: CheckFile[];
  usedVariables: string[];
  isVolatile: boolean;
}

function looksNative(document: unknown): boolean {
  if (!isMapping(document)) {
    return true;
  }
  // Soda's files may have a variable that is called query.
  const isCheck = ([name, body]: [string, unknown]): boolean =>
    name !== 'variables' && isMapping(body) && 'query' in body;
  return (
    'defaults' in document ||
    hasSchemas(document) ||
    isLoneSchema(document) ||
    Object.entries(document).some(isCheck)
  );
}

/**
 * Another tool's format, or null for a native file. libs/formats is imported on demand, so that a
 * project with only native files does not pay for loading it.
 */
export async function formatOf({
  documents,
}: ParsedYaml): Promise<ForeignFile['format'] | 'settings' | null> {
  if (documents.every(looksNative)) {
    return null;
  }
  const { recognise } = await import('#libs/formats');
  return recognise(documents);
}

/**
 * Makes a function that keeps keys unique: a repeated `key` becomes `key (2)`, `key (3)` and so on.
 */
function uniqueKeys(): (key: string) => string {
  const counts = new Map<string, number>();
  const next = (key: string): string => {
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return count === 1 ? key : next(`${key} (${count})`);
  };
  return next;
}

/**
 * Other tools let checks share a name. Those on different tables get the table's name too, and the
 * rest a number.
 */
function uniqueNames(checks: readonly ImportedCheck[]): (check: ImportedCheck) => string {
  const headings = new Map<string, Set<string>>();
  for (const { name, dataset } of checks) {
    headings.set(name, (headings.get(name) ?? new Set<string>()).add(dataset.heading));
  }

  const makeUnique = uniqueKeys();
  return ({ name, dataset: { heading } }) => {
    const isOnSeveralTables = (headings.get(name)?.size ?? 0) > 1;
    const qualified = heading && isOnSeveralTables ? `${name} (${heading})` : name;
    return makeUnique(qualified.normalize('NFC'));
  };
}

/** Drops the path of native keys from a message, since the user's file has no such keys. */
function withoutPath(problem: Problem): Problem {
  return {
    ...problem,
    message: problem.message
      .replace(/^(?:\w+\.)+(?=\w+: )/, '')
      .replace(/^(query|condition|must_be): /, ''),
  };
}

/**
 * Translates other tools' files, applies the project's rules, and reads the outcome as any native
 * check is read.
 */
export async function importFiles(
  recognised: readonly RecognisedFile[],
  rules: ImportRules,
  { config, ...options }: LoadContext,
  schema: z.ZodType<CheckBody>,
): Promise<Imports> {
  if (recognised.length === 0) {
    return { files: [], usedVariables: [], isVolatile: false };
  }

  const { translateFiles } = await import('#libs/formats');
  const foreign = recognised.map((file) => ({ ...file, settings: rules.settingsFor(file.path) }));
  const translated = await translateFiles(foreign, { ...options, sources: config.sources });
  const nameOf = uniqueNames(translated.flatMap(({ checks }) => checks));
  const identityOf = uniqueKeys();

  const files: CheckFile[] = [];
  for (const { file, checks, problems } of translated) {
    const checkFile: CheckFile = { file: file.name, declarations: [], problems: [...problems] };
    for (const check of checks) {
      const { body, position } = check;
      const metadata = { id: derivedId(identityOf(check.identity)), ...(body.metadata as Mapping) };
      setEntry(body, 'metadata', metadata, { key: position, value: position });
      rules.apply(file.path, check);

      const declared = declareCheck(file.name, nameOf(check), body, position, schema);
      checkFile.declarations.push({ ...declared.declaration, imported: check });
      checkFile.problems.push(...declared.problems.map(withoutPath));
    }
    files.push(checkFile);
  }

  return {
    files,
    usedVariables: translated.flatMap(({ usedVariables }) => [...usedVariables]),
    isVolatile: translated.some(({ isVolatile }) => isVolatile),
  };
}
