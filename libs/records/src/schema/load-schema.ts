import type { RecordSchema } from '#libs/model';
import { suggestion } from '#libs/text';
import {
  FILE_START,
  hasErrors,
  ProblemsError,
  readYamlFile,
  tidyProblems,
  validate,
} from '#libs/yaml-file';
import { readSchemas } from './read-schemas.js';
import { recordSchemaShape } from './record-schema.js';

/**
 * Makes a schema of an object with the keys that a schema file has. Throws an error that lists
 * every mistake.
 */
export function defineSchema(definition: object): RecordSchema {
  const { value, problems } = validate(recordSchemaShape, definition, 'schema');
  if (!value) {
    throw new TypeError(
      `the schema is not valid: ${problems.map(({ message }) => message).join('; ')}`,
    );
  }
  return value;
}

function whyNoSchema(name: string | undefined, names: string[]): string {
  if (names.length === 0) {
    return 'it has no schema; write one with columns, or several under schemas';
  }
  if (name === undefined) {
    return `it has several schemas; name one of ${names.join(', ')}`;
  }
  return `it has no schema "${name}"${suggestion(name, names)}`;
}

/** Reads a schema from a YAML file. `name` is needed only if the file has several. */
export async function loadSchema(file: string, name?: string): Promise<RecordSchema> {
  const yaml = await readYamlFile(file, file);
  const { schemas, problems } = readSchemas(file, yaml.documents);
  const allProblems = tidyProblems([...yaml.problems, ...problems]);
  if (hasErrors(allProblems)) {
    throw new ProblemsError(allProblems);
  }

  const names = schemas.map((declared) => declared.name);
  const index = name === undefined && names.length === 1 ? 0 : names.indexOf(name ?? '');
  const schema = schemas[index]?.schema;
  if (!schema) {
    const message = whyNoSchema(name, names);
    throw new ProblemsError([{ file, ...FILE_START, severity: 'error', message }]);
  }
  return schema;
}
