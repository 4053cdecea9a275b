import type { SchemaQuery, SchemaRules } from '#libs/dsl';
import { MeasureError } from '#libs/measures';
import { Exact } from '#libs/results';
import { formatQualifiedName, readQuery, render } from '#libs/sql';
import { counted } from '#libs/text';
import { type Attempt, type Reader, type Reading, type Request, single } from './measurement.js';
import { type Snapshot, snapshotOf } from './schema-changes.js';
import { type Shape, shapeOf } from './schema-shape.js';
import { differences, violations } from './schema-violations.js';
import { maskerFor } from './table/masking.js';
import type { Warehouse, WarehouseFor } from './warehouse.js';

const MOST_NAMES = 10_000;

export interface SchemaReading extends Reading {
  query: SchemaQuery;
  shape: Shape;
  /** The shape as it is stored. */
  columns: Snapshot;
  /** What is wrong, but for changes, which only the history shows. */
  violations: string[];
}

export function isSchemaReading(reading: Reading): reading is SchemaReading {
  return 'violations' in reading;
}

/** A row of several values is one name, with commas between them. */
async function queryNames(warehouse: Warehouse, from: string, request: Request): Promise<[Shape, Attempt]> {
  const { config } = warehouse.source;
  const sql = render(readQuery(from), warehouse.dialect, request.variables);
  const table = await warehouse.result(sql);
  const selection = { source: config.name, table: [], from, filters: [], partitionColumn: null };
  const isMasked = maskerFor(selection, [...config.mask, ...request.samples.mask]);
  const masked = table.columns.find(({ name }) => isMasked(name));
  if (masked) throw new MeasureError(`column "${masked.name}" is masked, and this check would show its values`);

  const answer = await warehouse.ask(`SELECT DISTINCT * FROM ${table.sql} LIMIT ${MOST_NAMES + 1}`);
  if ('error' in answer) throw answer.error;
  if (answer.rows.length > MOST_NAMES)
    throw new MeasureError(`the query gives more than ${counted(MOST_NAMES, 'name')}`);
  const names = answer.rows.map((row) => row.map((value) => value ?? 'NULL').join(', ')).sort();
  return [{ table: { columns: names.map((name) => ({ name, type: '' })) } }, { sql, durationMs: answer.durationMs }];
}

/** Whether some rule could be broken by a column that is not listed. */
function needsEveryColumn(query: SchemaQuery): boolean {
  const needs = (rules: SchemaRules): boolean =>
    !rules.allowOtherColumns ||
    rules.columnCount !== null ||
    rules.forbidden.length + rules.positions.length > 0 ||
    rules.forbiddenChanges.includes('added');
  return Boolean(query.sameAs) || [query, query.warn].some((rules) => rules && needs(rules));
}

async function shapeFor(query: SchemaQuery, warehouse: Warehouse, name: readonly string[]): Promise<Shape> {
  const table = await warehouse.table(name);
  if (table.mayHideColumns && needsEveryColumn(query)) {
    throw new MeasureError(
      `the login has grants on single columns of ${formatQualifiedName(name)} and is not shown the others, ` +
        'which this check needs to see; grant it the whole table, or check only required, types and order',
    );
  }
  return shapeOf(table);
}

export async function measureSchema(warehouseFor: WarehouseFor, request: Request<SchemaQuery>): Promise<Reader> {
  const { query } = request;
  const warehouse = await warehouseFor(query.source);
  const [shape, attempt] = query.namesFrom
    ? await queryNames(warehouse, query.namesFrom, request)
    : [await shapeFor(query, warehouse, query.table), { sql: null, durationMs: 0 }];
  const found = violations(query, shape, query.isExact);
  if (query.sameAs) {
    const original = await shapeFor(query, await warehouseFor(query.sameAs.source), query.sameAs.table);
    found.push(...differences(original, shape, query.isExact));
  }
  const reading: SchemaReading = {
    value: new Exact(found.length),
    rowsTested: null,
    query,
    shape,
    columns: snapshotOf(shape),
    violations: found,
  };
  return () => single(reading, attempt);
}
