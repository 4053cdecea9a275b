import type { Column, ValueKind } from './column.js';
import { splitArguments, splitField } from './type-tree.js';

/** The arguments of a type such as `Map(String, Array(Int8))`, split at the outermost commas. */
export function typeArguments(type: string): string[] {
  return splitArguments(type.slice(type.indexOf('(') + 1, type.lastIndexOf(')'))).filter(
    (argument) => argument !== '',
  );
}

/**
 * The fields of a type such as `STRUCT(id INTEGER, "full name" VARCHAR)`. A field without a name is
 * named by its position, from 1.
 */
export function typeFields(type: string): { name: string; type: string }[] {
  return typeArguments(type)
    .map(splitField)
    .map((field, index) => ({ name: field.name ?? String(index + 1), type: field.type }));
}

/**
 * The `parts` of a column whose type lists them in brackets after its name. Gives undefined for a
 * kind that is not nested.
 */
export function typeParts(
  type: string,
  kind: ValueKind,
  columnOf: (name: string, type: string) => Column,
): Column[] | undefined {
  if (kind === 'struct') {
    return typeFields(type).map((field) => columnOf(field.name, field.type));
  }
  return kind === 'array' || kind === 'map'
    ? typeArguments(type).map((part) => columnOf('', part))
    : undefined;
}
