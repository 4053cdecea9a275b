import type { TypeTree } from '#libs/sql';
import { scalar } from '../duckdb/duckdb-types.js';

const MAX_FIELDS = 200;
const MAX_DEPTH = 12;

/**
 * What DuckDB's json_structure gives: a type's name, a list of one structure, or an object of
 * structures.
 */
export type Structure = string | Structure[] | { [key: string]: Structure };

export const NUMBER_TYPES = ['BIGINT', 'UBIGINT', 'HUGEINT', 'DOUBLE'];

function scalarType(names: string[]): string {
  if (names.includes('JSON')) {
    return 'JSON';
  }
  if (names.length > 0 && names.every((name) => name === 'BOOLEAN')) {
    return 'BOOLEAN';
  }
  if (names.length === 0 || !names.every((name) => NUMBER_TYPES.includes(name))) {
    return 'VARCHAR';
  }
  return names.includes('DOUBLE') ? 'DOUBLE' : 'HUGEINT';
}

/** The type that holds values of all these structures. Where they disagree, the type is JSON. */
export function nestedType(structures: readonly Structure[], depth = 0): TypeTree {
  const present = structures.filter((structure) => structure !== 'NULL');
  if (present.every((structure) => typeof structure === 'string')) {
    return scalar(scalarType(present));
  }
  if (depth > MAX_DEPTH) {
    return scalar('JSON');
  }
  if (present.every((structure) => Array.isArray(structure))) {
    return { kind: 'list', element: nestedType(present.flat(), depth + 1) };
  }
  if (present.some((structure) => typeof structure === 'string' || Array.isArray(structure))) {
    return scalar('JSON');
  }

  const fields = new Map<string, Structure[]>();
  const members = present.flatMap((object) => Object.entries(object as Record<string, Structure>));
  for (const [key, structure] of members) {
    const known = fields.get(key) ?? [];
    known.push(structure);
    fields.set(key, known);
  }

  const keys = [...fields.keys()];
  const areNames =
    keys.every((key) => /^[^\0]+$/.test(key)) &&
    new Set(keys.map((key) => key.toLowerCase())).size === keys.length;
  if (!areNames || keys.length === 0 || keys.length > MAX_FIELDS) {
    return scalar('JSON');
  }
  return {
    kind: 'struct',
    fields: [...fields].map(([name, known]) => ({ name, type: nestedType(known, depth + 1) })),
  };
}
