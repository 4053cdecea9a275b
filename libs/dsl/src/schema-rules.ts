import { z } from 'zod';
import { SCHEMA_CHANGES, type SchemaRules } from '#libs/model';
import { flag, wholeNumber } from '#libs/settings';
import { oneOrMany, text } from '#libs/yaml-file';
import { mustBe } from './condition-schema.js';

const names = oneOrMany(text).default([]);

/** The keys of a schema query that say which columns a table must have. */
export const schemaRulesShape = {
  required: names,
  forbidden: names.describe('With * for any text.'),
  types: z
    .record(z.string(), oneOrMany(text))
    .default({})
    .describe('For each column a type, or several to choose from.'),
  order: names.describe('Columns that must come in this order.'),
  positions: z
    .record(z.string(), wholeNumber(1, 100_000))
    .default({})
    .describe('For each column its place, from 1.'),
  optional: names.describe('Columns that may be absent.'),
  allow_other_columns: flag.default(true),
  column_count: mustBe.optional(),
  forbidden_changes: oneOrMany(z.enum([...SCHEMA_CHANGES, 'any']))
    .default([])
    .describe('What must not have happened to a column since the last stored run.'),
};

export function toSchemaRules(
  written: z.output<z.ZodObject<typeof schemaRulesShape>>,
): SchemaRules {
  const { required, forbidden, order, optional, forbidden_changes: changes } = written;
  return {
    required,
    forbidden,
    types: Object.entries(written.types),
    order,
    positions: Object.entries(written.positions),
    optional,
    allowOtherColumns: written.allow_other_columns,
    columnCount: written.column_count ?? null,
    forbiddenChanges: SCHEMA_CHANGES.filter(
      (change) => changes.includes(change) || changes.includes('any'),
    ),
  };
}

/** Whether any table could fail these rules. */
export function canBeBroken(rules: SchemaRules): boolean {
  const lists = [
    rules.required,
    rules.forbidden,
    rules.types,
    rules.order,
    rules.positions,
    rules.forbiddenChanges,
  ];
  return (
    lists.some((list) => list.length > 0) || rules.columnCount !== null || !rules.allowOtherColumns
  );
}
