import type { z } from 'zod';
import { needsHistory } from '#libs/conditions';
import type { ImportedCheck } from '#libs/formats';
import { type Check, derivedId, UUID } from '#libs/model';
import { hasSchemas, isLoneSchema } from '#libs/records';
import {
  entryPosition,
  FILE_START,
  isMapping,
  locate,
  type Mapping,
  type ParsedYaml,
  type Position,
  type Problem,
  validate,
} from '#libs/yaml-file';
import type { CheckBody } from './check-schema.js';
import { withDefaults } from './defaults.js';
import { slugSchema } from './slug-schema.js';

const LONGEST_NAME = 500;

/** A check's entry in a file. Its name, id and tags are known even when the rest does not load. */
export interface Declaration {
  file: string;
  name: string;
  position: Position;
  id: string;
  idPosition: Position;
  tags: string[];
  /** The slug of its space, if it names one. */
  space: string | null;
  check: Check | null;
  /** As it was written, with the file's defaults merged in. */
  body: unknown;
  /** Set if the file is another tool's. */
  imported?: ImportedCheck;
}

export interface CheckFile {
  file: string;
  declarations: Declaration[];
  problems: Problem[];
}

/** The body's metadata before validation, so that it is known for a check with a mistake too. */
function writtenMetadata(body: unknown): Mapping {
  return isMapping(body) && isMapping(body.metadata) ? body.metadata : {};
}

function writtenId({ id }: Mapping): string | undefined {
  return typeof id === 'string' && UUID.test(id.trim()) ? id.trim().toLowerCase() : undefined;
}

function writtenTags({ tags }: Mapping): string[] {
  return [tags]
    .flat()
    .filter((tag) => typeof tag === 'string' || typeof tag === 'number')
    .map((tag) => String(tag).trim());
}

function writtenSpace({ space }: Mapping): string | null {
  return slugSchema.safeParse(space).data ?? null;
}

/** Whether the check is judged by earlier values, but has no partitions to compute them from. */
function dependsOnStoredHistory(check: Check): boolean {
  return !check.partitioning && check.query.type !== 'stream' && needsHistory(check.condition);
}

/** Validates one check's body, and gives the check its name and id. */
export function declareCheck(
  file: string,
  name: string,
  body: unknown,
  position: Position,
  schema: z.ZodType<CheckBody>,
): { declaration: Declaration; problems: Problem[] } {
  const { value, problems } = validate(schema, body, file, position);
  if (name === '' || name.length > LONGEST_NAME) {
    problems.push({
      file,
      ...position,
      severity: 'error',
      message: `a check's name has 1 to ${LONGEST_NAME} characters`,
    });
  }

  const metadata = writtenMetadata(body);
  const id = writtenId(metadata) ?? derivedId(name);
  const check = value ? { ...value, id, name } : null;
  if (check && dependsOnStoredHistory(check)) {
    const message =
      'without a partition_column, the history is only what a server has stored: one value a day';
    problems.push({
      file,
      ...(locate(body, ['condition'], 'key') ?? position),
      severity: 'warning',
      message,
    });
  }

  const declaration: Declaration = {
    file,
    name,
    position,
    id,
    idPosition: locate(body, ['metadata', 'id'], 'value') ?? position,
    tags: writtenTags(metadata),
    space: writtenSpace(metadata),
    body,
    check,
  };
  return { declaration, problems };
}

/** The keys of a document that name checks, in the order of the file. */
function checkKeys(document: Mapping): { key: string; position: Position }[] {
  const isSection = (key: string): boolean =>
    key === 'defaults' || (key === 'schemas' && hasSchemas(document));
  // The sort is needed because a JavaScript object lists keys that look like integers first.
  return Object.keys(document)
    .filter((key) => !isSection(key))
    .map((key) => ({ key, position: entryPosition(document, key)?.key ?? FILE_START }))
    .sort((a, b) => a.position.line - b.position.line);
}

/** Reads the checks of a native file, each with its document's `defaults` merged in. */
export function readCheckFile(
  file: string,
  yaml: ParsedYaml,
  schema: z.ZodType<CheckBody>,
): CheckFile {
  const declarations: Declaration[] = [];
  const problems = [...yaml.problems];
  const report = (position: Position | undefined, message: string): void => {
    problems.push({ file, ...(position ?? FILE_START), severity: 'error', message });
  };

  const declare = (name: string, body: unknown, position: Position): void => {
    const declared = declareCheck(file, name, body, position, schema);
    declarations.push(declared.declaration);
    problems.push(...declared.problems);
  };

  for (const document of yaml.documents.filter((value) => value !== null && !isLoneSchema(value))) {
    if (!isMapping(document)) {
      report(FILE_START, 'a check file maps the names of checks to their definitions');
      continue;
    }
    const defaults = document.defaults ?? {};
    if (!isMapping(defaults)) {
      report(locate(document, ['defaults'], 'value'), 'defaults: expected a mapping');
    }

    for (const { key, position } of checkKeys(document)) {
      if (isMapping(document[key])) {
        declare(key.trim().normalize('NFC'), withDefaults(defaults, document[key]), position);
      } else {
        report(
          position,
          `"${key}" has no definition; indent query, condition and the rest under the check's name`,
        );
      }
    }
  }
  return { file, declarations, problems };
}
