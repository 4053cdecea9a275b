import type { Aggregate, Layer, Shape, WindowColumn } from '#libs/measures';
import { allOf, type Dialect, type Output, selectAs } from '#libs/sql';

/** A SELECT that is being built from the inside out. */
interface ScanInput {
  from: string;
  where: string | null;
  /** SQL for the partition and the group, which every layer carries along. */
  keys: string[];
  /** Whether `from` is a layer, whose inner names nothing outside it can see. */
  isLayer?: boolean;
}

/** The GROUP BY clause for those of the outputs that have these names. Null for no names. */
function groupByClause(
  outputs: readonly Output[],
  names: readonly string[],
  dialect: Dialect,
): string | null {
  if (names.length === 0) {
    return null;
  }
  const keys = names.map((name) => {
    const index = outputs.findIndex((output) => output.name === name);
    return { sql: outputs[index]?.sql ?? name, position: index + 1 };
  });
  return dialect.groupBy(keys);
}

function select(
  outputs: readonly Output[],
  { from, where, isLayer }: ScanInput,
  groupBy: string | null,
  lastClause: string | null,
): string {
  const clauses = [`FROM ${from}`, where && `WHERE ${where}`, groupBy, lastClause]
    .filter(Boolean)
    .join('\n');
  return selectAs(outputs, clauses, isLayer ? (lastClause ?? '') : clauses);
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

function lastClauseOf({ isSorted, having }: Layer, outputs: readonly Output[]): string | null {
  if (isSorted) {
    return `ORDER BY ${outputs.map((_, index) => index + 1).join(', ')}`;
  }
  return having ? `HAVING ${having}` : null;
}

function applyLayer(input: ScanInput, layer: Layer, depth: number, dialect: Dialect): ScanInput {
  const columns = Object.entries(layer.columns).map(([name, column]) => ({
    sql: typeof column === 'string' ? column : windowSql(column, input.keys),
    name,
  }));
  const keys = input.keys.map((sql, index) => ({ sql, name: `k${index}` }));
  const keyNames = keys.map(({ name }) => name);
  const outputs = [...columns, ...keys];

  const from = layer.join ? `${input.from} ${layer.join}` : input.from;
  const groupedNames = layer.groupBy ? [...layer.groupBy, ...keyNames] : [];
  const groupBy = groupByClause(outputs, groupedNames, dialect);
  const sql = select(outputs, { ...input, from }, groupBy, lastClauseOf(layer, outputs));
  return { from: `(\n${sql}\n) AS layer${depth}`, where: null, keys: keyNames, isLayer: true };
}

/**
 * Writes the SQL of a scan: the layers of `shape` from the inside out, and the aggregates over
 * them. It selects the aggregates as m0, m1 and so on, and then the keys as key0, key1 and so on.
 * Numbered aliases stay short whatever the columns are called.
 */
export function scanSql(
  table: ScanInput,
  shape: Shape | null,
  aggregates: readonly Aggregate[],
  dialect: Dialect,
): string {
  const joins = new Set(aggregates.flatMap((aggregate) => aggregate.joins));
  let input: ScanInput = {
    ...table,
    from: [table.from, ...joins].join('\n'),
    where: allOf(table.where, shape?.where ?? null),
  };
  for (const [depth, layer] of (shape?.layers ?? []).entries()) {
    input = applyLayer(input, layer, depth, dialect);
  }

  const measures = aggregates.map(({ sql }, index) => ({ sql, name: `m${index}` }));
  const keys = input.keys.map((sql, index) => ({ sql, name: `key${index}` }));
  const outputs = [...measures, ...keys];
  const keyNames = keys.map(({ name }) => name);
  return select(outputs, input, groupByClause(outputs, keyNames, dialect), null);
}

/** Keeps one aggregate for each SQL text. */
export function distinctAggregates(aggregates: readonly Aggregate[]): Aggregate[] {
  return [...new Map(aggregates.map((aggregate) => [aggregate.sql, aggregate])).values()];
}
