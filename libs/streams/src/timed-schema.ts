import type { RecordSchema, StreamQuery } from '#libs/model';
import { looseName } from './fields.js';

type SchemaColumn = RecordSchema['columns'][number];

export function timeColumnOf({ schema, timeColumn }: StreamQuery): SchemaColumn | undefined {
  return schema?.columns.find(({ name }) => looseName(name) === looseName(timeColumn));
}

/**
 * The query's schema, made to leave an event's time readable: it is cast by `time_format`, and
 * never dropped.
 */
export function timedSchema(query: StreamQuery): RecordSchema | undefined {
  const { schema, timeColumn, timeFormat } = query;
  const own = timeColumnOf(query);
  if (!schema) {
    return undefined;
  }
  const { columns } = schema;
  if (own) {
    if (!timeFormat || own.timeFormat || (own.type !== 'date' && own.type !== 'timestamp')) {
      return schema;
    }
    return {
      ...schema,
      columns: columns.map((column) => (column === own ? { ...own, timeFormat } : column)),
    };
  }
  const names = columns.map(({ name }) => name);
  const [outer = timeColumn] = timeColumn.split('.');
  if (schema.extraColumns !== 'drop' || names.map(looseName).includes(looseName(outer))) {
    return schema;
  }
  const kept = [...new Set([timeColumn, outer])].map((name): SchemaColumn => ({
    name,
    type: 'any',
    required: false,
  }));
  // What the schema drops has no part in telling duplicates apart.
  const rules = schema.rules.map((rule) =>
    rule.kind === 'no_duplicate_rows' && rule.columns.length === 0
      ? { ...rule, columns: names }
      : rule,
  );
  return { ...schema, rules, columns: [...columns, ...(schema.isStrict ? kept.slice(-1) : kept)] };
}
