import type { TypeTree } from '#libs/sql';
import type { FoundFile } from './find-files.js';
import type { Group } from './groups.js';
import { refusal } from './sql-text.js';
import type { ColumnRules } from './types/column-rules.js';
import type { Finder } from './types/complaints.js';
import type { Slice } from './types/conventions.js';
import { asText, typedColumn, type TypedSlice } from './types/typed-column.js';
import { integerType, isScalar, scalar, typeSql, UNTYPED } from './widening/duckdb-types.js';
import { readLongNumbers } from './widening/long-numbers.js';
import type { Values } from './widening/values.js';
import { widen, type Widening } from './widening/widen.js';

/** A column of the whole table. */
export interface TableColumn {
  name: string;
  type: TypeTree;
  /**
   * Its values in each group of files that has it. Their `sql` gives the column's type, whatever
   * their own is.
   */
  slices: TypedSlice[];
  /** Why some files' values cannot be read, when no type holds them all. */
  clash?: string;
}

/** For whole numbers from folders such as month=01, the width that they are written in. */
export function paddedWidth({ type, slices }: TableColumn): number | undefined {
  const widths = integerType(typeSql(type)) ? slices.flatMap((typed) => typed.paddedTo ?? []) : [];
  return widths.length > 0 ? Math.max(...widths) : undefined;
}

/** Whether a column is text only because it has neither values nor a declared type. */
export function isEmpty({ name, slices }: TableColumn, rules: ColumnRules): boolean {
  return (
    slices.every(({ slice }) => slice.profile.isAllNull) && rules.declaredType(name) === undefined
  );
}

function slicesByName(groups: readonly Group[]): Map<string, Slice[]> {
  const columns = new Map<string, Slice[]>();
  for (const group of groups) {
    for (const profile of group.profiles.filter(
      ({ column, hasValues }) => hasValues || !column.unnamed,
    )) {
      const key = profile.column.name.toLowerCase();
      const slices = columns.get(key) ?? [];
      slices.push({ group, profile });
      columns.set(key, slices);
    }
  }
  return columns;
}

function valuesOf({ slice: { group, profile }, sql, type }: TypedSlice): Values {
  const from = profile.column.holds === 'typed' ? group.relation.from : group.textFrom;
  return {
    type,
    rows: `SELECT ${sql} AS v, ${group.relation.fileSql} AS file FROM ${from}`,
    parts: group.parts,
  };
}

/**
 * Gives one type to slices that have their own. `isNewest` tells the slice whose type is kept if
 * none holds them all.
 */
async function withOneType(
  slices: TypedSlice[],
  isNewest: (slice: TypedSlice) => boolean,
  widening: Widening,
): Promise<Omit<TableColumn, 'name'>> {
  const readable = new Map<TypedSlice, TypedSlice>();
  let unreadable: { type: TypeTree; clash: string } | undefined;
  for (const typed of slices.toSorted((a, b) => Number(isNewest(a)) - Number(isNewest(b)))) {
    const exact = await readLongNumbers(valuesOf(typed), widening);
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
  const widened = await widen(kept.map(valuesOf), widening);
  const type = unreadable && isScalar(widened.type, UNTYPED) ? unreadable.type : widened.type;

  const sqlOf = (typed: TypedSlice): string => {
    const exact = readable.get(typed);
    if (!exact) {
      return refusal(unreadable?.clash ?? '', typeSql(type));
    }
    // Text that looked like a number or a date stays as it was written.
    if (isScalar(type, 'VARCHAR') && typed.slice.profile.column.holds !== 'typed') {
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
  groups: readonly Group[],
  newest: FoundFile | undefined,
  rules: ColumnRules,
  finder: Finder,
): Promise<TableColumn[]> {
  const newestGroup = groups.find((group) => group.parts.some((part) => part.file === newest));
  const isNewest = ({ slice }: TypedSlice): boolean => slice.group === newestGroup;
  const columns: TableColumn[] = [];
  for (const found of slicesByName(groups).values()) {
    const name = found[0]?.profile.column.name ?? '';
    const slices = await typedColumn(found, rules, finder);
    const hasOwnTypes = found.some(({ profile }) => profile.column.holds === 'typed');
    if (hasOwnTypes && rules.declaredType(name) === undefined) {
      const widening = {
        inspector: finder.inspector,
        timestampsIn: rules.timestampsIn,
        place: name,
      };
      columns.push({ name, ...(await withOneType(slices, isNewest, widening)) });
    } else {
      columns.push({
        name,
        slices,
        type: slices.find(({ type }) => !isScalar(type, UNTYPED))?.type ?? scalar(UNTYPED),
      });
    }
  }
  return columns;
}
