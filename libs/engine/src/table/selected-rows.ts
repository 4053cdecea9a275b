import { MeasureError, type Surroundings } from '#libs/measures';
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
import type { Request } from '../measurement.js';
import { variablesAt } from '../task.js';
import type { Warehouse } from '../warehouse.js';
import { columnOf } from './columns.js';
import { fieldMaskerFor } from '../masking/field-masking.js';
import {
  LOOKS_LIKE_A_DATE,
  type Partitioner,
  partitionerFor,
  type Spelling,
  spellingOf,
  SPELLINGS,
} from './partitioner.js';

const SPELLING_SAMPLES = 20;

/** A check's selection, looked up in its warehouse. */
export interface Rows extends Surroundings {
  table: Table;
  partitioner: Partitioner | null;
  /** The filters as one condition. */
  filter: string | null;
  variables: Variables;
  isPlainSql?: boolean;
  expectsMoment?: boolean;
  /** 0 if the check or its source allows no samples. */
  sampleSize: number;
  isMasked: (column: string) => boolean;
  requireUnmasked: (column: Column) => void;
}

/** Users' SQL about `table`, with the shorthands of filters and with its variables filled in. */
export function userSql(
  fragment: string,
  table: Table,
  { dialect, variables, isPlainSql }: Pick<Rows, 'dialect' | 'variables' | 'isPlainSql'>,
): string {
  if (isPlainSql) {
    return render(readFragment(fragment, dialect), dialect, variables, table.columns);
  }
  const columns = table.columns.map((column) => column.name);
  return render(
    interpretFilter(readFragment(fragment, dialect), columns),
    dialect,
    variables,
    table.columns,
  );
}

/**
 * A condition for the partitions that are asked for, should the column's dates be spelled with
 * dashes.
 */
function withinDashed(name: string, { calendar, partitions }: Request<Selection>): string | null {
  if (!calendar || partitions.length === 0) {
    return null;
  }
  const first = partitions.reduce((a, b) => Math.min(a, b));
  const last = partitions.reduce((a, b) => Math.max(a, b));
  const [from, to] = [first, last + 1].map((partition) => calendar.ds(partition).slice(0, 10));
  return `${name} >= '${from}' AND ${name} < '${to}'`;
}

async function sampleSpelling(
  warehouse: Warehouse,
  table: Table,
  column: Column,
  request: Request<Selection>,
): Promise<Spelling | null> {
  if (column.family !== 'text' && column.family !== 'integer') {
    return null;
  }
  const { dialect } = warehouse;
  const name = dialect.identifier(column.name);
  const find = async (condition: string): Promise<string[]> => {
    const answer = await warehouse.ask(
      dialect.limit(`SELECT ${name} FROM ${table.sql} WHERE ${condition}`, SPELLING_SAMPLES),
    );
    if ('error' in answer) {
      throw answer.error;
    }
    return answer.rows.map(([value]) => value ?? '');
  };
  const nearby =
    dialect.listsPartitions && column.family === 'text' ? withinDashed(name, request) : null;
  const found = nearby === null ? [] : await find(nearby);
  const samples = found.length > 0 ? found : await find(`${name} IS NOT NULL`);
  const spelling = spellingOf(column, samples);
  // A file's dates stay text when some are spelled otherwise, so there it is worth looking at them
  // all.
  if (
    column.family !== 'text' ||
    !dialect.mayMixDateSpellings ||
    samples.length < SPELLING_SAMPLES
  ) {
    return spelling;
  }
  const isOdd = `${dialect.matches(name, LOOKS_LIKE_A_DATE)} AND NOT ${dialect.matches(name, SPELLINGS[spelling])}`;
  return spellingOf(column, [...samples, ...(await find(isOdd))]);
}

/** `partition` matters only where the selection's SQL names `{{ ds }}`. */
export async function lookUpRows(
  warehouse: Warehouse,
  request: Request<Selection>,
  partition: number,
): Promise<Rows> {
  const { query, calendar, samples, now } = request;
  const { dialect } = warehouse;
  const { config } = warehouse.source;
  const variables = variablesAt(partition, calendar, request.variables);
  const table = await (query.from === null
    ? warehouse.table(query.table)
    : warehouse.result(render(readQuery(query.from, dialect), dialect, variables)));

  const column =
    query.partitionColumn === null
      ? null
      : columnOf(table, query.partitionColumn, 'partition column');
  const spelling = column && (await sampleSpelling(warehouse, table, column, request));
  const isMasked = fieldMaskerFor(query, [...config.mask, ...samples.mask], table.columns, dialect);
  return {
    table,
    dialect,
    variables,
    isPlainSql: query.isPlainSql,
    expectsMoment: request.expectsMoment,
    partitioner:
      column &&
      calendar &&
      partitionerFor(column, spelling, calendar, dialect, config.timestampsIn),
    filter: allOf(
      ...query.filters.map((filter) => userSql(filter, table, { ...query, dialect, variables })),
    ),
    sampleSize: config.samples ? samples.limit : 0,
    isMasked,
    requireUnmasked: ({ name }) => {
      if (isMasked(name)) {
        throw new MeasureError(`column "${name}" is masked, and this check would show its values`);
      }
    },
    now,
    timestampsIn: config.timestampsIn,
    ...warehouse.clocksAt(now),
  };
}
