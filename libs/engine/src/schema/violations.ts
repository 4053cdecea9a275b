import type { SchemaRules } from '#libs/model';
import { rewriteType } from '#libs/sources';
import { ColumnInspector } from './column-findings.js';
import { areSameTypes, isOfType } from './column-types.js';
import { distinctTexts, type SchemaFinding } from './findings.js';
import { type ColumnList, latestColumnsOf, type TableSchema } from './table-schema.js';

/** The kinds of finding, in the order in which a message lists them. */
const KINDS = ['missing', 'unwanted', 'type', 'order', 'position', 'count'];

/**
 * Each way in which a table breaks the rules, in words. A table of files must keep them both as
 * queries see it and in its newest files. Order is checked only in those files, because the union
 * of files puts a column that was added later at the end.
 */
export function violationsOf(rules: SchemaRules, schema: TableSchema, isExact: boolean): string[] {
  const fitsType = (type: string, wanted: string): boolean =>
    isOfType(type, wanted, isExact) ||
    (!isExact && isOfType(type, rewriteType(wanted, schema.typeNames?.listedAs), false));
  const inspect = (list: ColumnList): ColumnInspector =>
    new ColumnInspector({ rules, isExact, fitsType }, list);

  // The first finding on a column is the one reported, so the newest file goes first.
  const filesAndTable = [...(schema.newest ?? []).toReversed(), schema.table];
  const onColumns = filesAndTable.flatMap((list) => inspect(list).findingsOnColumns());
  const latest = latestColumnsOf(schema).toReversed();
  const onOrder = latest.flatMap((list) => inspect(list).findingsOnOrder());
  return distinctTexts([...onColumns, ...onOrder], KINDS);
}

/**
 * Each way in which `copy` differs from `original`, as queries see them or in their newest files.
 */
export function differencesOf(
  original: TableSchema,
  copy: TableSchema,
  isExact: boolean,
): string[] {
  const inLatest = latestColumnsOf(original).flatMap((originalList) =>
    latestColumnsOf(copy).flatMap((copyList) => findingsOnCopy(originalList, copyList, isExact)),
  );
  const inTable = findingsOnCopy(original.table, copy.table, isExact);
  return distinctTexts([...inLatest, ...inTable], KINDS);
}

/** Turns the original's columns into rules, and applies those to the copy. */
function findingsOnCopy(original: ColumnList, copy: ColumnList, isExact: boolean): SchemaFinding[] {
  const rules: SchemaRules = {
    types: original.columns.map(({ name, type, otherTypes = [] }) => [
      name,
      isExact ? [type] : [type, ...otherTypes],
    ]),
    allowOtherColumns: false,
    required: [],
    optional: [],
    forbidden: [],
    order: [],
    positions: [],
    forbiddenChanges: [],
    columnCount: null,
  };
  const inspector = new ColumnInspector({ rules, isExact, fitsType: areSameTypes }, copy);
  const against = original.file === undefined ? '' : ` (compared with ${original.file})`;
  return inspector
    .findingsOnColumns()
    .map((finding) => ({ ...finding, text: finding.text + against }));
}
