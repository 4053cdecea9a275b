import { MeasureError } from '#libs/measures';
import type { SchemaQuery } from '#libs/model';
import { Exact } from '#libs/results';
import { readQuery, render } from '#libs/sql';
import { counted } from '#libs/text';
import { fieldMaskerFor } from '../masking/field-masking.js';
import {
  type GroupReading,
  type MeasurementReader,
  type MeasureRequest,
  NO_QUERY,
  type QueryStats,
  ungrouped,
} from '../measuring/measurement.js';
import { rowsOf, type Warehouse, type WarehouseFor } from '../measuring/warehouse.js';
import { maskedColumnError } from '../table/selected-rows.js';
import { type SchemaSnapshot, snapshotOf } from './changes.js';
import { requireColumnsOf, requireEveryColumn } from './hidden-columns.js';
import { requireDeclaredFields } from './nested-fields.js';
import { schemaOf, type TableSchema } from './table-schema.js';
import { differencesOf, violationsOf } from './violations.js';

const MAX_NAMES = 10_000;

/** What a schema check found. `judgeSchema` adds the changes and the warnings. */
export interface SchemaReading extends GroupReading {
  query: SchemaQuery;
  schema: TableSchema;
  /** The schema as it is stored. */
  columns: SchemaSnapshot;
  /** The rules that are broken. Changes are not among them, since only the history shows those. */
  violations: string[];
  /** Set if the names come from rows that must not be shown. */
  hidesNames: boolean;
}

export function isSchemaReading(reading: GroupReading): reading is SchemaReading {
  return 'violations' in reading;
}

interface MeasuredSchema {
  schema: TableSchema;
  stats: QueryStats;
}

/**
 * For `names_from`: treats each distinct row of a query as the name of a column. A row of several
 * values is one name, with commas between them.
 */
async function queryNames(
  warehouse: Warehouse,
  from: string,
  request: MeasureRequest,
): Promise<MeasuredSchema> {
  const { dialect } = warehouse;
  const { config } = warehouse.source;
  const sql = render(readQuery(from, dialect), dialect, request.variables);
  const table = await warehouse.describeQuery(sql);

  const selection = { source: config.name, table: [], from, filters: [], partitionColumn: null };
  const mask = [...config.mask, ...request.samples.mask];
  const isMasked = fieldMaskerFor(selection, mask, table.columns, dialect);
  const masked = table.columns.find(({ name }) => isMasked(name));
  if (masked) {
    throw maskedColumnError(masked.name);
  }

  const answer = await warehouse.query(
    dialect.limit(`SELECT DISTINCT * FROM ${table.sql}`, MAX_NAMES + 1),
  );
  const rows = rowsOf(answer);
  if (rows.length > MAX_NAMES) {
    throw new MeasureError(`the query gives more than ${counted(MAX_NAMES, 'name')}`);
  }
  const names = rows.map((row) => row.map((value) => value ?? 'NULL').join(', ')).sort();
  const columns = names.map((name) => ({ name, type: '' }));
  return { schema: { table: { columns } }, stats: { sql, durationMs: answer.durationMs } };
}

async function describeSchema(warehouse: Warehouse, query: SchemaQuery): Promise<MeasuredSchema> {
  const table = await warehouse.describeTable(query.table);
  requireColumnsOf(query, table);
  const schema = await schemaOf(table, warehouse.source.typeNames);
  for (const rules of query.warn ? [query, query.warn] : [query]) {
    requireDeclaredFields(rules, schema.table.columns);
  }
  return { schema, stats: NO_QUERY };
}

/** Measures a schema check. Its value is the number of violations, the same for every partition. */
export async function measureSchema(
  warehouseFor: WarehouseFor,
  request: MeasureRequest<SchemaQuery>,
): Promise<MeasurementReader> {
  const { query } = request;
  const warehouse = await warehouseFor(query.source);
  const { schema, stats } = query.namesFrom
    ? await queryNames(warehouse, query.namesFrom, request)
    : await describeSchema(warehouse, query);

  const violations = violationsOf(query, schema, query.isExact);
  if (query.sameAs) {
    const otherWarehouse = await warehouseFor(query.sameAs.source);
    const original = await otherWarehouse.describeTable(query.sameAs.table);
    requireEveryColumn(original);
    const originalSchema = await schemaOf(original, otherWarehouse.source.typeNames);
    violations.push(...differencesOf(originalSchema, schema, query.isExact));
  }

  const allowsSamples = warehouse.source.config.samples && request.samples.limit !== 0;
  const reading: SchemaReading = {
    value: new Exact(violations.length),
    rowsTested: null,
    query,
    schema,
    columns: snapshotOf(schema),
    violations,
    hidesNames: Boolean(query.namesFrom) && !allowsSamples,
  };
  return () => ungrouped(reading, stats);
}
