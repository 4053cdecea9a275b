import type { RecordSchema, SchemaColumn, StreamQuery } from '#libs/model';
import { looseName } from '../fields/loose-name.js';

/** The schema's column for a field, if the query has a schema that declares it. */
export function declaredColumn({ schema }: StreamQuery, field: string): SchemaColumn | undefined {
  return schema?.columns.find(({ name }) => looseName(name) === looseName(field));
}

export function isCastToTime(column: SchemaColumn | undefined): boolean {
  return column?.type === 'date' || column?.type === 'timestamp';
}

function withTimeFormat(
  schema: RecordSchema,
  timeColumn: SchemaColumn,
  timeFormat: string | undefined,
): RecordSchema {
  if (!timeFormat || timeColumn.timeFormat || !isCastToTime(timeColumn)) {
    return schema;
  }
  const columns = schema.columns.map((column) =>
    column === timeColumn ? { ...column, timeFormat } : column,
  );
  return { ...schema, columns };
}

/** Declares a time field that the schema would otherwise drop as an extra column. */
function withTimeColumn(schema: RecordSchema, timeField: string): RecordSchema {
  const names = schema.columns.map(({ name }) => name);
  // `meta.time` may be one key, or a path through the key `meta`.
  const [outerKey = timeField] = timeField.split('.');
  if (schema.extraColumns !== 'drop' || names.map(looseName).includes(looseName(outerKey))) {
    return schema;
  }

  const keptNames = schema.isStrict ? [outerKey] : [...new Set([timeField, outerKey])];
  const kept = keptNames.map((name): SchemaColumn => ({ name, type: 'any', required: false }));
  // The user's schema drops the time, so the time must not tell duplicates apart.
  const rules = schema.rules.map((rule) =>
    rule.kind === 'no_duplicate_rows' && rule.columns.length === 0
      ? { ...rule, columns: names }
      : rule,
  );
  return { ...schema, rules, columns: [...schema.columns, ...kept] };
}

/**
 * The query's schema, changed so that an event's time is cast by `time_format` and never dropped.
 */
export function schemaKeepingTime(query: StreamQuery): RecordSchema | undefined {
  const { schema, timeColumn, timeFormat } = query;
  if (!schema) {
    return undefined;
  }
  const declared = declaredColumn(query, timeColumn);
  return declared
    ? withTimeFormat(schema, declared, timeFormat)
    : withTimeColumn(schema, timeColumn);
}
