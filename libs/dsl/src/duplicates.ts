import type { SchemaDeclaration } from '#libs/records';
import type { Position, Problem } from '#libs/yaml-file';
import type { Declaration } from './check-file.js';

/** A second use of a name or an id. The problem is reported at the second use. */
export interface Duplicate {
  problem: Problem;
  /** The file with the first use. */
  firstFile: string;
}

interface Located {
  file: string;
  position: Position;
}

function lineOf({ file, position }: Located): string {
  return `${file}:${position.line}`;
}

function duplicate({ file, position }: Located, first: Located, message: string): Duplicate {
  return { problem: { file, ...position, severity: 'error', message }, firstFile: first.file };
}

/** The checks that repeat an earlier check's name, or else its id. */
export function duplicateChecks(declarations: readonly Declaration[]): Duplicate[] {
  const duplicates: Duplicate[] = [];
  const firstByName = new Map<string, Declaration>();
  const firstById = new Map<string, Declaration>();

  for (const declaration of declarations) {
    const { file, name, id, idPosition } = declaration;
    const sameName = firstByName.get(name);
    const sameId = firstById.get(id);
    firstByName.set(name, sameName ?? declaration);
    firstById.set(id, sameId ?? declaration);

    if (sameName) {
      const message = `duplicate name "${name}", first used at ${lineOf(sameName)}`;
      duplicates.push(duplicate(declaration, sameName, message));
    } else if (sameId) {
      const message = `duplicate id ${id}, first used by "${sameId.name}" at ${lineOf(sameId)}`;
      duplicates.push(duplicate({ file, position: idPosition }, sameId, message));
    }
  }
  return duplicates;
}

/** The record schemas that repeat an earlier schema's name. */
export function duplicateSchemas(schemas: readonly SchemaDeclaration[]): Duplicate[] {
  const duplicates: Duplicate[] = [];
  const firstByName = new Map<string, SchemaDeclaration>();

  for (const schema of schemas) {
    const first = firstByName.get(schema.name);
    if (first) {
      const message = `duplicate schema "${schema.name}", first defined at ${lineOf(first)}`;
      duplicates.push(duplicate(schema, first, message));
    } else {
      firstByName.set(schema.name, schema);
    }
  }
  return duplicates;
}
