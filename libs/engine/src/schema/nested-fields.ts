import { MeasureError } from '#libs/measures';
import type { SchemaRules } from '#libs/model';
import { findExactColumn } from '#libs/sql';
import { fitsWildcard } from '../wildcard.js';
import type { SchemaColumn } from './table-schema.js';

/** The fields of a struct, or of the structs in an array, each named by its whole path. */
function fieldsOf(column: SchemaColumn): SchemaColumn[] {
  const { name, kind, parts = [], isInherited } = column;
  if (kind === 'array') {
    return parts.flatMap((element) => fieldsOf({ ...element, isInherited, name }));
  }
  return kind === 'struct'
    ? parts.map((field) => ({ ...field, isInherited, name: `${name}.${field.name}` }))
    : [];
}

/** Every field inside a column, at any depth. */
export function nestedFieldsOf(column: SchemaColumn): SchemaColumn[] {
  return fieldsOf(column).flatMap((field) => [field, ...nestedFieldsOf(field)]);
}

/** What a name such as `address.city` stands for, and the column that holds it. */
export function findNestedField(
  name: string,
  columns: readonly SchemaColumn[],
  isExact: boolean,
): { field: SchemaColumn; column: SchemaColumn } | undefined {
  if (!name.includes('.')) {
    return undefined;
  }
  const candidates = columns.flatMap((column) =>
    nestedFieldsOf(column).map((field) => ({ field, column })),
  );
  const paths = candidates.map(({ field }) => field.name);
  return candidates[indexOfName(name, paths, isExact)];
}

/** The position of a name among `names`, or -1. With `isExact`, it must be spelled the same. */
export function indexOfName(name: string, names: string[], isExact: boolean): number {
  return names.indexOf(isExact ? name : (findExactColumn(name, names) ?? ''));
}

function hasKeysInRows({ kind, parts = [] }: SchemaColumn): boolean {
  return kind === 'json' || kind === 'map' || (kind === 'array' && parts.some(hasKeysInRows));
}

/**
 * Throws if a rule names a key of JSON or of a map. Only the rows could tell whether that exists.
 */
export function requireDeclaredFields(rules: SchemaRules, columns: readonly SchemaColumn[]): void {
  const declared = columns.flatMap((column) => [column, ...nestedFieldsOf(column)]);
  const paths = declared.map(({ name }) => name);
  const holders = declared.filter(hasKeysInRows);

  const names = [...rules.required, ...rules.forbidden, ...rules.types.map(([name]) => name)];
  // A pattern such as *.ssn applies to whichever fields are declared.
  const undeclared = names.filter(
    (name) => !/^[*%]/.test(name) && findExactColumn(name, paths) === undefined,
  );
  for (const name of undeclared) {
    const prefixes = [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
    const holder = holders.find((column) =>
      prefixes.some((prefix) => fitsWildcard(column.name, prefix)),
    );
    if (!holder) {
      continue;
    }
    throw new MeasureError(
      `a schema check cannot see "${name}", because the keys of "${holder.name}" are not part of its type; use a measure such as missing_count(${name})`,
    );
  }
}
