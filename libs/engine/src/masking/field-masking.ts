import type { Selection } from '#libs/model';
import { type Column, isNested, type Syntax } from '#libs/sql';
import { maskerFor } from '../table/masking.js';

/** The names of a type's fields, at every depth. */
function fieldNamesOf({ parts = [] }: Column): string[] {
  return parts.flatMap((part) => [...(part.name === '' ? [] : [part.name]), ...fieldNamesOf(part)]);
}

/** Every start of a dotted name that is shorter than it: `a` and `a.b` for `a.b.c`. */
function startsOf(name: string): string[] {
  const parts = name.split('.');
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join('.'));
}

function partAt(column: Column | undefined, path: readonly string[]): Column | undefined {
  return path.reduce(
    (outer, key) =>
      outer?.kind === 'map' ? outer.parts?.[1] : outer?.parts?.find((part) => part.name === key),
    column,
  );
}

/**
 * As `maskerFor`, for columns and for the fields inside them. A value is masked if it lies in a
 * masked one, or holds one: the pattern `address.street` hides the column `address` too, but not
 * the field `address.city`.
 */
export function fieldMaskerFor(
  selection: Selection,
  patterns: readonly string[],
  columns: readonly Column[],
  syntax: Syntax,
): (name: string) => boolean {
  if (patterns.length === 0) {
    return () => false;
  }
  const isColumnMasked = maskerFor(selection, patterns, columns, syntax);
  const isNamed = maskerFor({ ...selection, from: null }, patterns);
  // A pattern may begin with its table's name. That, or a lone wildcard, is no column to hide.
  const withoutTable = patterns.flatMap((pattern) =>
    pattern.split('.').length > 2 ? pattern.replace(/^[^.]*\./, '') : [],
  );
  const paths = [...patterns, ...withoutTable];
  const outers = paths.flatMap(startsOf).filter((start) => start !== '*');
  const isOuter = maskerFor({ ...selection, table: [], from: null }, outers);
  const isPath = maskerFor({ ...selection, table: [], from: null }, paths);
  const holdsMasked = (name: string, type: Column | undefined): boolean => {
    const mayHoldFields = !type || isNested(type) || type.kind === 'json' || type.family === 'text';
    return (
      (mayHoldFields && isOuter(name)) || (type !== undefined && fieldNamesOf(type).some(isNamed))
    );
  };

  return (name) => {
    const root = [name, ...startsOf(name).reverse()].flatMap((start) =>
      columns.filter((one) => one.name === start),
    )[0];
    if (!root) {
      return isColumnMasked(name);
    }
    if (root.name === name) {
      return isColumnMasked(name) || holdsMasked(name, root);
    }
    const path = name.slice(root.name.length + 1).split('.');
    // A query may have put anything into the column.
    const isRootMasked = selection.from === null ? isNamed(root.name) : isColumnMasked(root.name);
    return (
      isRootMasked ||
      path.some(isNamed) ||
      [...startsOf(name), name].some(isPath) ||
      holdsMasked(name, partAt(root, path))
    );
  };
}
