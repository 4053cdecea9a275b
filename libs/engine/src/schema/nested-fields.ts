import { MeasureError } from '#libs/measures';
import type { SchemaRules } from '#libs/model';
import { findExactColumn } from '#libs/sql';
import type { ShapeColumn } from './table-schema.js';
import { fitsWildcard } from '../wildcard.js';

/** The fields of a struct, or of the structs in an array, each named by its whole path. */
function fieldsOf(column: ShapeColumn): ShapeColumn[] {
  const { name, kind, parts = [], isInherited } = column;
  if (kind === 'array') {
    return parts.flatMap((element) => fieldsOf({ ...element, isInherited, name }));
  }
  return kind === 'struct'
    ? parts.map((field) => ({ ...field, isInherited, name: `${name}.${field.name}` }))
    : [];
}

/** Every field inside a column, at any depth. */
export function nestedIn(column: ShapeColumn): ShapeColumn[] {
  return fieldsOf(column).flatMap((field) => [field, ...nestedIn(field)]);
}

/** What a name such as `address.city` stands for, and the column that holds it. */
export function findNested(
  name: string,
  columns: readonly ShapeColumn[],
  isExact: boolean,
): { field: ShapeColumn; column: ShapeColumn } | undefined {
  if (!name.includes('.')) {
    return undefined;
  }
  const all = columns.flatMap((column) => nestedIn(column).map((field) => ({ field, column })));
  const paths = all.map(({ field }) => field.name);
  return all[paths.indexOf(isExact ? name : (findExactColumn(name, paths) ?? ''))];
}

function hasKeysInRows({ kind, parts = [] }: ShapeColumn): boolean {
  return kind === 'json' || kind === 'map' || (kind === 'array' && parts.some(hasKeysInRows));
}

/**
 * Throws if a rule names a key of JSON or of a map. Only the rows could tell whether that exists.
 */
export function requireDeclaredFields(rules: SchemaRules, columns: readonly ShapeColumn[]): void {
  const all = columns.flatMap((column) => [column, ...nestedIn(column)]);
  const paths = all.map(({ name }) => name);
  const holders = all.filter(hasKeysInRows);
  const names = [...rules.required, ...rules.forbidden, ...rules.types.map(([name]) => name)];
  // A pattern such as *.ssn is about whichever fields are declared.
  for (const name of names.filter(
    (each) => !/^[*%]/.test(each) && findExactColumn(each, paths) === undefined,
  )) {
    const heads = [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
    const holder = holders.find((column) => heads.some((head) => fitsWildcard(column.name, head)));
    if (!holder) {
      continue;
    }
    throw new MeasureError(
      `a schema check cannot see "${name}", because the keys of "${holder.name}" are not part of its type; use a measure such as missing_count(${name})`,
    );
  }
}
