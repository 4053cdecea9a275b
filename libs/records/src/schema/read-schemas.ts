import { basename, extname } from 'node:path';
import type { RecordSchema } from '#libs/model';
import {
  entryPosition,
  FILE_START,
  isMapping,
  type Mapping,
  type Position,
  type Problem,
  validate,
} from '#libs/yaml-file';
import { recordSchemaShape } from './record-schema.js';

/** A schema in a file, with its name and position. */
export interface SchemaDeclaration {
  name: string;
  file: string;
  position: Position;
  /** Null if it has a mistake. */
  schema: RecordSchema | null;
}

/** A mapping with a `query` is a check, whatever its key is. */
const isSection = (value: unknown): value is Mapping => isMapping(value) && !('query' in value);

/**
 * Whether the whole document is one schema. Other tools' contracts have `columns` too, but as a
 * list.
 */
export const isLoneSchema = (document: unknown): boolean =>
  isMapping(document) && isSection(document.columns) && !('dataset' in document);

/** Whether the document has schemas under the key `schemas`, rather than a check of that name. */
export const hasSchemas = (document: unknown): boolean =>
  isMapping(document) && isSection(document.schemas);

/**
 * Reads the schemas in a file's documents. A lone schema without a name is named after the file.
 */
export function readSchemas(
  file: string,
  documents: readonly unknown[],
): { schemas: SchemaDeclaration[]; problems: Problem[] } {
  const schemas: SchemaDeclaration[] = [];
  const problems: Problem[] = [];
  const addSchema = (name: string, body: unknown, position: Position): void => {
    const read = validate(recordSchemaShape, body, file, position);
    problems.push(...read.problems);
    schemas.push({ name, file, position, schema: read.value ? { ...read.value, name } : null });
  };

  for (const document of documents.filter(isMapping)) {
    if (isLoneSchema(document)) {
      const name =
        typeof document.name === 'string' ? document.name : basename(file, extname(file));
      addSchema(name, document, FILE_START);
    } else if (hasSchemas(document)) {
      const section = document.schemas as Mapping;
      for (const [name, body] of Object.entries(section)) {
        addSchema(name.trim().normalize(), body, entryPosition(section, name)?.key ?? FILE_START);
      }
    }
  }
  return { schemas, problems };
}
