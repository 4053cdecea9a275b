import type { Query, SqlQuery, TableQuery } from '#libs/model';
import type { Written, WrittenSide } from './query-shapes.js';
import { sqlQuery, tableQuery } from './read-table-query.js';

/** The keys that may stand beside `sql`. */
const SQL_SIDE_KEYS = [
  'data_source_id',
  'partition_column',
  'partition_grain',
  'type',
  'first_value',
];

function measuredSide({ sql, metric, ...written }: WrittenSide): TableQuery | SqlQuery {
  if (sql === undefined) {
    return tableQuery(written, metric && [metric]);
  }
  const extra = metric
    ? 'metric'
    : Object.keys(written).find((key) => !SQL_SIDE_KEYS.includes(key));
  if (extra) {
    throw new Error(`${extra} has no effect on a side that is sql`);
  }
  return sqlQuery(written, sql);
}

function groupColumnCount(side: TableQuery | SqlQuery): number {
  return side.type === 'dsl' ? side.groupBy.length : 0;
}

/** Builds a query whose value is the difference between two measurements. */
export function reconciliation({
  against,
  absolute,
  ...written
}: Written<'reconciliation'>): Query {
  // The other side measures the same thing unless it says otherwise. SQL names its own tables, so
  // it is not passed on.
  const inherited =
    against.sql === undefined && written.sql === undefined ? { ...written, from: undefined } : {};
  const own = measuredSide(written);
  const other = measuredSide({ ...inherited, ...against });
  if (groupColumnCount(own) !== groupColumnCount(other)) {
    throw new Error('both sides need the same number of group_by columns');
  }

  return {
    type: 'reconciliation',
    source: own.source,
    own,
    other,
    inPercent: false,
    ...(absolute && { isAbsolute: true }),
  };
}
