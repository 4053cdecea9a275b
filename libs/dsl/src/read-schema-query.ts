import type { SchemaQuery } from '#libs/model';
import type { Written } from './query-shapes.js';
import { selectionOf } from './read-selection.js';
import { canBeBroken, toSchemaRules } from './schema-rules.js';

/** Builds a query about a table's columns and their types. */
export function schemaQuery(written: Written<'schema'>): SchemaQuery {
  const { source, table } = selectionOf({ ...written, from: written.names_from });
  const other = written.same_as && selectionOf({ data_source_id: written.same_as });
  const rules = toSchemaRules(written);
  const warn = written.warn ? toSchemaRules(written.warn) : null;
  if (!other && !canBeBroken(rules) && !(warn && canBeBroken(warn))) {
    throw new Error('give required, forbidden, types or order');
  }

  return {
    type: 'schema',
    source,
    table,
    ...rules,
    warn,
    namesFrom: written.names_from ?? null,
    sameAs: other ? { source: other.source, table: other.table } : null,
    isExact: written.exact,
    reportsValue: written.report_value,
  };
}
