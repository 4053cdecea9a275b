import type { Selection } from '#libs/model';
import { type Column, isNested, type Syntax } from '#libs/sql';
import { maskerFor } from './column-masking.js';
import { nameMatcherFor, type NameTest } from './mask-patterns.js';

/** As a table's name, this fits only a pattern whose table part is a wildcard. */
const NO_TABLE = '';

/** The mask patterns, read in the three ways that matter for fields. */
interface FieldPatterns {
  /** Whether a pattern names this column or field by its own name, such as `street`. */
  matchesName: NameTest;
  /** Whether a pattern names this dotted path, such as `address.street`. */
  matchesPath: NameTest;
  /** Whether a pattern names something inside this path, as `address.street` does for `address`. */
  matchesInside: NameTest;
}

/**
 * Extends `maskerFor` to the fields inside columns. A value is masked if it lies in a masked one,
 * or holds one: the pattern `address.street` hides the column `address` too, but not the field
 * `address.city`.
 */
export function fieldMaskerFor(
  selection: Selection,
  patterns: readonly string[],
  columns: readonly Column[],
  syntax: Syntax,
): NameTest {
  if (patterns.length === 0) {
    return () => false;
  }
  const isColumnMasked = maskerFor(selection, patterns, columns, syntax);
  const fields = fieldPatternsOf(selection, patterns);

  return (name) => {
    const column = columnHolding(name, columns);
    if (!column) {
      return isColumnMasked(name);
    }
    if (column.name === name) {
      return isColumnMasked(name) || holdsMaskedField(name, column, fields);
    }

    // A table's column hides all its fields only if it is named itself. A query may have put
    // anything into its column, so there any reason to mask the column masks the fields too.
    const isInMaskedColumn =
      selection.from === null ? fields.matchesName(column.name) : isColumnMasked(column.name);
    const path = name.slice(column.name.length + 1).split('.');
    return (
      isInMaskedColumn ||
      path.some(fields.matchesName) ||
      [...prefixesOf(name), name].some(fields.matchesPath) ||
      holdsMaskedField(name, fieldAt(column, path), fields)
    );
  };
}

function fieldPatternsOf({ table }: Selection, patterns: readonly string[]): FieldPatterns {
  // A pattern such as `users.address.street` may begin with its table's name.
  const withoutTable = patterns
    .filter((pattern) => pattern.split('.').length > 2)
    .map((pattern) => pattern.slice(pattern.indexOf('.') + 1));
  const paths = [...patterns, ...withoutTable];
  // The lone wildcard of `*.ssn` is left out, or it would hide every column that may have fields.
  const outerPaths = paths.flatMap(prefixesOf).filter((prefix) => prefix !== '*');
  return {
    matchesName: nameMatcherFor(table.at(-1) ?? NO_TABLE, patterns),
    matchesPath: nameMatcherFor(NO_TABLE, paths),
    matchesInside: nameMatcherFor(NO_TABLE, outerPaths),
  };
}

/** Whether the value at `name` has a masked field. `type` is undefined if it is not declared. */
function holdsMaskedField(name: string, type: Column | undefined, fields: FieldPatterns): boolean {
  if (!type) {
    return fields.matchesInside(name);
  }
  const mayHaveFields = isNested(type) || type.kind === 'json' || type.family === 'text';
  return (
    (mayHaveFields && fields.matchesInside(name)) || fieldNamesOf(type).some(fields.matchesName)
  );
}

/**
 * The column that a dotted name is, or lies in. A column's name may hold dots: the longest wins.
 */
function columnHolding(name: string, columns: readonly Column[]): Column | undefined {
  for (const prefix of [name, ...prefixesOf(name).reverse()]) {
    const column = columns.find((candidate) => candidate.name === prefix);
    if (column) {
      return column;
    }
  }
  return undefined;
}

/** The declared type of the field at `path`. Any key of a map leads to the type of its values. */
function fieldAt(column: Column, path: readonly string[]): Column | undefined {
  let field: Column | undefined = column;
  for (const key of path) {
    const parts: readonly Column[] = field?.parts ?? [];
    field = field?.kind === 'map' ? parts[1] : parts.find((part) => part.name === key);
  }
  return field;
}

/** The names of a type's fields, at every depth. */
function fieldNamesOf({ parts = [] }: Column): string[] {
  return parts.flatMap((part) => [part.name, ...fieldNamesOf(part)]).filter((name) => name !== '');
}

/** The shorter prefixes of a dotted name: `a` and `a.b` for `a.b.c`. */
function prefixesOf(name: string): string[] {
  const parts = name.split('.');
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join('.'));
}
