import { MeasureError, type SourceContext } from '#libs/measures';
import type { Selection } from '#libs/model';
import type { Table } from '#libs/sources';
import {
  allOf,
  type Column,
  interpretFilter,
  readFragment,
  readQuery,
  render,
  type Variables,
} from '#libs/sql';
import { fieldMaskerFor } from '../masking/field-masking.js';
import type { MeasureRequest } from '../measuring/measurement.js';
import type { Warehouse } from '../measuring/warehouse.js';
import { variablesAt } from '../task.js';
import { columnOf } from './columns.js';
import { sampleSpelling } from './date-spelling.js';
import { type Partitioner, partitionerFor } from './partitioner.js';

/**
 * The rows that a check selects: its table, partitioning and filters, looked up in the warehouse.
 */
export interface SelectedRows extends SourceContext {
  table: Table;
  partitioner: Partitioner | null;
  /** The filters as one condition. */
  filter: string | null;
  variables: Variables;
  /** Set if the filters are plain SQL, without Assay's shorthands. */
  isPlainSql?: boolean;
  /** Set if the check's thresholds are dates. */
  expectsMoment?: boolean;
  /** 0 if the check or its source allows no samples. */
  sampleSize: number;
  isMasked: (column: string) => boolean;
  requireUnmasked: (column: Column) => void;
}

/**
 * Renders a user's SQL about `table`: expands the filter shorthands, and fills in the variables.
 */
export function userSql(
  fragment: string,
  table: Table,
  { dialect, variables, isPlainSql }: Pick<SelectedRows, 'dialect' | 'variables' | 'isPlainSql'>,
): string {
  const tokens = readFragment(fragment, dialect);
  const names = table.columns.map((column) => column.name);
  const expanded = isPlainSql ? tokens : interpretFilter(tokens, names);
  return render(expanded, dialect, variables, table.columns);
}

/** The error of a check that would show the values of a masked column. */
export function maskedColumnError(name: string): MeasureError {
  return new MeasureError(`column "${name}" is masked, and this check would show its values`);
}

/**
 * Looks up the table or query that a check selects from. `partition` matters only where the
 * selection's SQL names `{{ ds }}`.
 */
export async function lookUpRows(
  warehouse: Warehouse,
  request: MeasureRequest<Selection>,
  partition: number,
): Promise<SelectedRows> {
  const { query, calendar, samples, now } = request;
  const { dialect } = warehouse;
  const { config } = warehouse.source;
  const variables = variablesAt(partition, calendar, request.variables);
  const table = await (query.from === null
    ? warehouse.describeTable(query.table)
    : warehouse.describeQuery(render(readQuery(query.from, dialect), dialect, variables)));

  const column =
    query.partitionColumn === null
      ? null
      : columnOf(table, query.partitionColumn, 'partition column');
  const spelling = column && (await sampleSpelling(warehouse, table, column, request));
  const isMasked = fieldMaskerFor(query, [...config.mask, ...samples.mask], table.columns, dialect);
  const partitioner =
    column && calendar
      ? partitionerFor(column, spelling, calendar, dialect, config.timestampsIn)
      : null;

  const { isPlainSql } = query;
  const filters = query.filters.map((sql) =>
    userSql(sql, table, { dialect, variables, isPlainSql }),
  );
  return {
    table,
    dialect,
    variables,
    isPlainSql,
    expectsMoment: request.expectsMoment,
    partitioner,
    filter: allOf(...filters),
    sampleSize: config.samples ? samples.limit : 0,
    isMasked,
    requireUnmasked: ({ name }) => {
      if (isMasked(name)) {
        throw maskedColumnError(name);
      }
    },
    now,
    timestampsIn: config.timestampsIn,
    ...warehouse.clocksAt(now),
  };
}
