import type { Dialect } from '#libs/sql';
import { type Formula, leaf } from './metric/formula.js';
import type { Aggregate, Layer, Shape, Term, WindowColumn } from './terms.js';

/** Columns that a layer passes on unchanged. */
const passedOn = (names: readonly string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, name]));

/**
 * Splits a layer that has more than `most` different windows, for an engine that limits those. Each
 * window gets a layer of its own, and a last layer computes the other columns.
 */
function splitByWindow(layer: Layer, before: Layer | undefined, most: number): Layer[] {
  const windows = new Map<string, Record<string, WindowColumn>>();
  for (const [name, column] of Object.entries(layer.columns)) {
    if (typeof column === 'string') {
      continue;
    }
    const key = JSON.stringify([column.partitionBy, column.orderBy]);
    windows.set(key, { ...windows.get(key), [name]: column });
  }
  if (!before || windows.size <= most) {
    return [layer];
  }
  const carried = Object.keys(before.columns);
  const steps = [...windows.values()].map((columns) => {
    const step = { columns: { ...passedOn(carried), ...columns } };
    carried.push(...Object.keys(columns));
    return step;
  });
  const rest = Object.entries(layer.columns).map(([name, column]): [string, string] => [
    name,
    typeof column === 'string' ? column : name,
  ]);
  return [...steps, { ...layer, columns: Object.fromEntries(rest) }];
}

/** Builds nested SELECTs, one layer at a time, and gives terms for aggregates over the last. */
export class Relation {
  constructor(
    private readonly shape: Shape,
    private readonly dialect: Dialect,
  ) {}

  select(layer: Layer): Relation {
    const { layers } = this.shape;
    const added = splitByWindow(layer, layers.at(-1), this.dialect.mostWindows);
    return new Relation({ ...this.shape, layers: [...layers, ...added] }, this.dialect);
  }

  aggregate(sql: string, isCount = false): Aggregate {
    return { kind: 'aggregate', sql, isCount, shape: this.shape, joins: [] };
  }

  value(sql: string): Formula<Term> {
    return leaf(this.aggregate(sql));
  }

  count(sql: string): Formula<Term> {
    return leaf(this.aggregate(sql, true));
  }
}
