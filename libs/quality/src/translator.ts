import { z } from 'zod';
import { formatQualifiedName } from '#libs/sql';
import { GRAINS } from '#libs/time';
import { type Mapping, oneOrMany, text } from '#libs/yaml-file';
import type { CheckSpec } from './spec.js';
import { SpecError } from './spec-error.js';

/** The keys of a check file that say what is measured and how it is judged. */
export type Translation = Mapping & { query: Mapping };

/**
 * One check type of the API: the keys of its `configuration`, and what they mean in a check file.
 */
export interface Translator {
  shape: z.ZodRawShape;
  translate(settings: never, spec: CheckSpec): Translation;
}

export const partition_grain = z.enum(GRAINS).optional();
export const sql = { sql_query: text.optional(), partition_grain };
export const rows = {
  table: text.optional(),
  filters: oneOrMany(text).optional(),
  partition_column: text.optional(),
  partition_grain,
};
export const groupedRows = { ...rows, group_by: oneOrMany(text).optional() };
/** Keys that stand beside `query` in a check file, and mean the same here. */
export const BESIDE_QUERY = {
  on_no_data: text.optional(),
  on_empty: text.optional(),
  samples: z.unknown().optional(),
  explain: z.boolean().optional(),
};

type Rows = z.output<z.ZodObject<typeof groupedRows>>;

export function define<Shape extends z.ZodRawShape>(
  shape: Shape,
  translate: (settings: z.output<z.ZodObject<Shape>>, spec: CheckSpec) => Translation,
): Translator {
  return { shape: { ...shape, ...BESIDE_QUERY }, translate };
}

export const sourceOf = (connector: string | null): string =>
  formatQualifiedName([connector ?? '']);

/**
 * The keys of a query on a table. It does not inherit the source's partition column, because
 * nothing in the request would then say that only one day is checked.
 */
export function onTable(
  { table, filters, partition_column = 'none', partition_grain, group_by }: Rows,
  spec: CheckSpec,
  hasSqlCondition = false,
): Mapping {
  if (table === undefined) {
    throw new SpecError(
      'configuration.table',
      'is required, unless a product of the check has one',
    );
  }
  if (partition_grain && partition_column === 'none') {
    throw new SpecError('configuration.partition_grain', 'it needs a partition_column');
  }
  // With the shorthands of check files, a column that has been dropped would be read as text, and
  // the check would pass.
  const plain_sql = filters || hasSqlCondition ? true : undefined;
  return {
    data_source_id: `${sourceOf(spec.connector_id)}.${table}`,
    filters,
    plain_sql,
    partition_column,
    partition_grain,
    group_by,
  };
}

export function firstKeySet(settings: Mapping): string | undefined {
  return Object.keys(settings).find((key) => settings[key]);
}

/**
 * A query of the caller's SQL, or else of `measured` on a table. `tableKey` is the key that gave
 * `measured`.
 */
export function sqlOrTable(
  settings: Rows & { sql_query?: string },
  tableKey: string,
  measured: Mapping | undefined,
  spec: CheckSpec,
): Mapping {
  const { sql_query, table, filters, partition_column, partition_grain, group_by } = settings;
  if (sql_query === undefined && measured) {
    return { ...onTable(settings, spec, 'fail_condition' in measured), ...measured };
  }
  if (sql_query === undefined) {
    throw new SpecError('configuration.sql_query', `is required, or else table and ${tableKey}`);
  }
  const unused = firstKeySet({ [tableKey]: measured, table, filters, partition_column, group_by });
  if (unused) {
    throw new SpecError(`configuration.${unused}`, 'it has no effect beside sql_query');
  }
  return {
    type: 'sql',
    data_source_id: sourceOf(spec.connector_id),
    sql: sql_query,
    partition_grain,
  };
}
