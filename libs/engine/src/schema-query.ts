import { MeasureError } from '#libs/measures';
import type { SchemaQuery } from '#libs/model';
import { Exact } from '#libs/results';
import { readQuery, render } from '#libs/sql';
import { counted } from '#libs/text';
import { requireColumnsOf, requireEveryColumn } from './schema/hidden-columns.js';
import { type Attempt, type Reader, type Reading, type Request, single } from './measurement.js';
import { type Snapshot, snapshotOf } from './schema-changes.js';
import { requireDeclaredFields } from './schema/nested-fields.js';
import { type Shape, shapeOf } from './schema/table-schema.js';
import { differences, violations } from './schema/violations.js';
import { fieldMaskerFor } from './masking/field-masking.js';
import type { Warehouse, WarehouseFor } from './warehouse.js';

const MOST_NAMES = 10_000;

export interface SchemaReading extends Reading {
  query: SchemaQuery;
  shape: Shape;
  /** The shape as it is stored. */
  columns: Snapshot;
  /** What is wrong, but for changes, which only the history shows. */
  violations: string[];
  /** Set if the names come from rows that must not be shown. */
  hidesNames: boolean;
}

export function isSchemaReading(reading: Reading): reading is SchemaReading {
  return 'violations' in reading;
}

/** A row of several values is one name, with commas between them. */
async function queryNames(
  warehouse: Warehouse,
  from: string,
  request: Request,
): Promise<[Shape, Attempt]> {
  const { config } = warehouse.source;
  const sql = render(readQuery(from, warehouse.dialect), warehouse.dialect, request.variables);
  const table = await warehouse.result(sql);
  const selection = { source: config.name, table: [], from, filters: [], partitionColumn: null };
  const isMasked = fieldMaskerFor(
    selection,
    [...config.mask, ...request.samples.mask],
    table.columns,
    warehouse.dialect,
  );
  const masked = table.columns.find(({ name }) => isMasked(name));
  if (masked) {
    throw new MeasureError(
      `column "${masked.name}" is masked, and this check would show its values`,
    );
  }

  const answer = await warehouse.ask(
    warehouse.dialect.limit(`SELECT DISTINCT * FROM ${table.sql}`, MOST_NAMES + 1),
  );
  if ('error' in answer) {
    throw answer.error;
  }
  if (answer.rows.length > MOST_NAMES) {
    throw new MeasureError(`the query gives more than ${counted(MOST_NAMES, 'name')}`);
  }
  const names = answer.rows.map((row) => row.map((value) => value ?? 'NULL').join(', ')).sort();
  return [
    { table: { columns: names.map((name) => ({ name, type: '' })) } },
    { sql, durationMs: answer.durationMs },
  ];
}

async function ownShape(query: SchemaQuery, warehouse: Warehouse): Promise<Shape> {
  const table = await warehouse.table(query.table);
  requireColumnsOf(query, table);
  const shape = await shapeOf(table, warehouse.source.typeNames);
  for (const rules of query.warn ? [query, query.warn] : [query]) {
    requireDeclaredFields(rules, shape.table.columns);
  }
  return shape;
}

export async function measureSchema(
  warehouseFor: WarehouseFor,
  request: Request<SchemaQuery>,
): Promise<Reader> {
  const { query } = request;
  const warehouse = await warehouseFor(query.source);
  const [shape, attempt] = query.namesFrom
    ? await queryNames(warehouse, query.namesFrom, request)
    : [await ownShape(query, warehouse), { sql: null, durationMs: 0 }];
  const found = violations(query, shape, query.isExact);
  if (query.sameAs) {
    const otherWarehouse = await warehouseFor(query.sameAs.source);
    const original = await otherWarehouse.table(query.sameAs.table);
    requireEveryColumn(original);
    const originalShape = await shapeOf(original, otherWarehouse.source.typeNames);
    found.push(...differences(originalShape, shape, query.isExact));
  }
  const reading: SchemaReading = {
    value: new Exact(found.length),
    rowsTested: null,
    query,
    shape,
    columns: snapshotOf(shape),
    violations: found,
    hidesNames:
      Boolean(query.namesFrom) && (!warehouse.source.config.samples || request.samples.limit === 0),
  };
  return () => single(reading, attempt);
}
