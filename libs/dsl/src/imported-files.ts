import type { z } from 'zod';
import type { ForeignFile, ImportedCheck } from '#libs/formats';
import { derivedId } from '#libs/model';
import { hasSchemas, isLoneSchema } from '#libs/records';
import { isMapping, type Mapping, type ParsedYaml, type Problem, setEntry } from '#libs/yaml-file';
import { type CheckFile, declareCheck } from './check-file.js';
import type { CheckBody } from './check-schema.js';
import type { LoadContext } from './data-source.js';
import type { ImportRules } from './import-rules.js';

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

/** Null for a native file. The front ends load only for a project that has other files. */
export async function formatOf({
  documents,
}: ParsedYaml): Promise<ForeignFile['format'] | 'settings' | null> {
  return documents.every(looksNative) ? null : (await import('#libs/formats')).recognise(documents);
}

/** Gives a key as it is the first time, and numbers it after that. */
function numbering(): (key: string) => string {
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
function namer(checks: readonly ImportedCheck[]): (check: ImportedCheck) => string {
  const headings = new Map<string, Set<string>>();
  for (const { name, dataset } of checks) {
    headings.set(name, (headings.get(name) ?? new Set<string>()).add(dataset.heading));
  }
  const numbered = numbering();
  return ({ name, dataset: { heading } }) =>
    numbered(
      (heading && (headings.get(name)?.size ?? 0) > 1 ? `${name} (${heading})` : name).normalize(
        'NFC',
      ),
    );
}

/** The path to a key of the native check means nothing in the user's file. */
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
  const nameOf = namer(translated.flatMap(({ checks }) => checks));
  const identityOf = numbering();

  const files = translated.map(({ file, checks, problems }): CheckFile => {
    const declared = checks.map((check) => {
      const { body, position } = check;
      const metadata = { id: derivedId(identityOf(check.identity)), ...(body.metadata as Mapping) };
      setEntry(body, 'metadata', metadata, { key: position, value: position });
      rules.apply(file.path, check);
      const { declaration, problems } = declareCheck(
        file.name,
        nameOf(check),
        body,
        position,
        schema,
      );
      return {
        declaration: { ...declaration, imported: check },
        problems: problems.map(withoutPath),
      };
    });
    return {
      file: file.name,
      declarations: declared.map(({ declaration }) => declaration),
      problems: [...problems, ...declared.flatMap(({ problems }) => problems)],
    };
  });
  return {
    files,
    usedVariables: translated.flatMap(({ usedVariables }) => [...usedVariables]),
    isVolatile: translated.some(({ isVolatile }) => isVolatile),
  };
}
