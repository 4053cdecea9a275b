import type { TypeTree } from '#libs/sql';
import { integerType, isScalar, scalar, typeSql, UNTYPED } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { errorSql } from '../duckdb/sql-text.js';
import type { FoundFile } from '../files/find-files.js';
import type { ColumnRules } from '../types/column-rules.js';
import type { ColumnSlice } from '../types/conventions.js';
import { asText, typedColumn, type TypedSlice } from '../types/typed-column.js';
import { readLongNumbers } from '../widening/long-numbers.js';
import type { ValueSet } from '../widening/value-set.js';
import { widen, type WideningContext } from '../widening/widen.js';
import type { FileGroup } from './file-groups.js';

/** A column of the whole table. */
export interface TableColumn {
  name: string;
  type: TypeTree;
  /**
   * Its values in each group of files that has it. A slice's `sql` gives values of the column's
   * type, while its `type` is the one that the slice would have alone.
   */
  slices: TypedSlice[];
  /** Why some files' values cannot be read, when no type holds them all. */
  clash?: string;
}

/** For whole numbers from folders such as month=01, the width that they are written in. */
export function paddedWidth({ type, slices }: TableColumn): number | undefined {
  if (!integerType(typeSql(type))) {
    return undefined;
  }
  const widths = slices.map((typed) => typed.paddedTo).filter((width) => width !== undefined);
  return widths.length > 0 ? Math.max(...widths) : undefined;
}

/** Whether a column is text only because it has neither values nor a declared type. */
export function isEmpty({ name, slices }: TableColumn, rules: ColumnRules): boolean {
  return (
    slices.every(({ slice }) => slice.profile.isAllNull) && rules.declaredType(name) === undefined
  );
}

function slicesByName(groups: readonly FileGroup[]): Map<string, ColumnSlice[]> {
  const columns = new Map<string, ColumnSlice[]>();
  for (const group of groups) {
    for (const profile of group.profiles) {
      if (profile.column.unnamed && !profile.hasValues) {
        continue;
      }
      const key = profile.column.name.toLowerCase();
      const slices = columns.get(key) ?? [];
      slices.push({ group, profile });
      columns.set(key, slices);
    }
  }
  return columns;
}

function valuesOf({ slice: { group, profile }, sql, type }: TypedSlice): ValueSet {
  const from = profile.column.kind === 'typed' ? group.rawTable.from : group.textFrom;
  return {
    type,
    rows: `SELECT ${sql} AS v, ${group.rawTable.fileSql} AS file FROM ${from}`,
    inputs: group.inputs,
  };
}

/**
 * Converts slices that have types of their own to one type. If no type holds all their values, the
 * newest slice's type is kept.
 */
async function withOneType(
  slices: TypedSlice[],
  isNewest: (slice: TypedSlice) => boolean,
  context: WideningContext,
): Promise<Omit<TableColumn, 'name'>> {
  const readable = new Map<TypedSlice, TypedSlice>();
  let unreadable: { type: TypeTree; clash: string } | undefined;
  const newestLast = slices.toSorted((a, b) => Number(isNewest(a)) - Number(isNewest(b)));
  for (const typed of newestLast) {
    const exact = await readLongNumbers(valuesOf(typed), context);
    if (exact?.clash) {
      unreadable ??= { type: exact.type, clash: exact.clash };
    } else {
      readable.set(typed, {
        ...typed,
        type: exact?.type ?? typed.type,
        sql: exact?.converters[0]?.(typed.sql) ?? typed.sql,
      });
    }
  }

  const kept = [...readable.values()];
  const widened = await widen(kept.map(valuesOf), context);
  const type = unreadable && isScalar(widened.type, UNTYPED) ? unreadable.type : widened.type;

  const sqlOf = (typed: TypedSlice): string => {
    const exact = readable.get(typed);
    if (!exact) {
      return errorSql(unreadable?.clash ?? '', typeSql(type));
    }
    // Text that looked like a number or a date stays as it was written.
    if (isScalar(type, 'VARCHAR') && typed.slice.profile.column.kind !== 'typed') {
      return asText(typed.slice);
    }
    return widened.converters[kept.indexOf(exact)]?.(exact.sql) ?? exact.sql;
  };
  return {
    type,
    slices: slices.map((typed) => ({ ...typed, sql: sqlOf(typed) })),
    clash: unreadable?.clash ?? widened.clash,
  };
}

/** The columns of groups of files, united by name. */
export async function tableColumns(
  groups: readonly FileGroup[],
  newest: FoundFile | undefined,
  rules: ColumnRules,
  inspector: Inspector,
): Promise<TableColumn[]> {
  const newestGroup = groups.find((group) => group.inputs.some((input) => input.file === newest));
  const isNewest = ({ slice }: TypedSlice): boolean => slice.group === newestGroup;

  const columns: TableColumn[] = [];
  for (const found of slicesByName(groups).values()) {
    const name = found[0]?.profile.column.name ?? '';
    const slices = await typedColumn(found, rules, inspector);
    const hasOwnTypes = found.some(({ profile }) => profile.column.kind === 'typed');
    if (hasOwnTypes && rules.declaredType(name) === undefined) {
      const context = { inspector, timestampsIn: rules.timestampsIn, fieldPath: name };
      columns.push({ name, ...(await withOneType(slices, isNewest, context)) });
    } else {
      const typed = slices.find(({ type }) => !isScalar(type, UNTYPED));
      columns.push({ name, slices, type: typed?.type ?? scalar(UNTYPED) });
    }
  }
  return columns;
}
