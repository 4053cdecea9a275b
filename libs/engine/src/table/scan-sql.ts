import type { Aggregate, Layer, Shape, WindowColumn } from '#libs/measures';
import { allOf, type Output, selectAs } from '#libs/sql';

/** A SELECT that is being built from the inside out. */
interface Input {
  from: string;
  where: string | null;
  /** SQL for the partition and the group, which every layer carries along. */
  keys: string[];
  /** Whether `from` is a layer, whose inner names nothing outside it can see. */
  isLayer?: boolean;
}

const positions = (from: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => from + index + 1);

function select(
  outputs: readonly Output[],
  { from, where, isLayer }: Input,
  groupBy: readonly number[],
  tail: string | null,
): string {
  // By position, since an alias could be mistaken for a column of the table.
  const clauses = [
    where && `WHERE ${where}`,
    groupBy.length > 0 && `GROUP BY ${groupBy.join(', ')}`,
    tail,
  ];
  const all = [`FROM ${from}`, ...clauses].filter(Boolean).join('\n');
  return selectAs(outputs, all, isLayer ? (tail ?? '') : all);
}

function windowSql(
  { window, partitionBy = [], orderBy }: WindowColumn,
  keys: readonly string[],
): string {
  const parts = [...keys, ...partitionBy];
  const clauses = [
    parts.length > 0 && `PARTITION BY ${parts.join(', ')}`,
    orderBy && `ORDER BY ${orderBy}`,
  ];
  return `${window} OVER (${clauses.filter(Boolean).join(' ')})`;
}

function applyLayer(
  input: Input,
  { columns, groupBy, having, join, isSorted }: Layer,
  depth: number,
): Input {
  const names = Object.keys(columns);
  const keyNames = input.keys.map((_, index) => `k${index}`);
  const outputs = [
    ...Object.entries(columns).map(([name, column]) => ({
      sql: typeof column === 'string' ? column : windowSql(column, input.keys),
      name,
    })),
    ...input.keys.map((sql, index) => ({ sql, name: `k${index}` })),
  ];
  const grouping = groupBy
    ? [
        ...groupBy.map((name) => names.indexOf(name) + 1),
        ...positions(names.length, keyNames.length),
      ]
    : [];
  const sql = select(
    outputs,
    { ...input, from: join ? `${input.from} ${join}` : input.from },
    grouping,
    isSorted
      ? `ORDER BY ${positions(0, outputs.length).join(', ')}`
      : having
        ? `HAVING ${having}`
        : null,
  );
  return { from: `(\n${sql}\n) AS layer${depth}`, where: null, keys: keyNames, isLayer: true };
}

/**
 * Selects the aggregates, then the keys. Positional aliases stay short whatever the columns are
 * called.
 */
export function scanSql(
  table: Input,
  shape: Shape | null,
  aggregates: readonly Aggregate[],
  limit: number | null,
): string {
  const from = [table.from, ...new Set(aggregates.flatMap((aggregate) => aggregate.joins))].join(
    '\n',
  );
  const rows = { ...table, from, where: allOf(table.where, shape?.where ?? null) };
  const input = (shape?.layers ?? []).reduce<Input>(applyLayer, rows);
  const outputs = [
    ...aggregates.map(({ sql }, index) => ({ sql, name: `m${index}` })),
    ...input.keys.map((sql, index) => ({ sql, name: `key${index}` })),
  ];
  return select(
    outputs,
    input,
    positions(aggregates.length, input.keys.length),
    limit === null ? null : `LIMIT ${limit}`,
  );
}
