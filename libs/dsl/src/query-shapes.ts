import { z } from 'zod';
import { parseThreshold } from '#libs/conditions';
import { MEASURES, parseMetric, usageOf } from '#libs/measures';
import { parseExact } from '#libs/results';
import { flag, wholeNumber } from '#libs/settings';
import { GRAINS } from '#libs/time';
import { mapping, oneOrMany, readWith, text } from '#libs/yaml-file';
import { conditionSchema } from './condition-schema.js';
import { type LoadContext, readDataSource } from './data-source.js';
import { rulesShape, sqlCondition, sqlSelect } from './rules-schema.js';
import { schemaRulesShape } from './schema-rules.js';
import { schemaReference, streamShape } from './stream-shape.js';

export const MAX_FIELD_TESTS = 500;

const names = oneOrMany(text);

const adjustments = {
  if_null: text
    .refine((written) => parseExact(written)?.isFinite(), { error: 'expected a number' })
    .optional()
    .describe('The value in place of NULL, such as 0 for a percentage of no rows.'),
  round_percent: wholeNumber(0, 10)
    .optional()
    .describe('Decimals to round to before judging, but never onto 0 or 100.'),
};

const tolerance = text.transform(
  readWith((written) => {
    const threshold = parseThreshold(written);
    if (!threshold || !/^\s*[\d.]/.test(written)) {
      throw new Error('a tolerance is from 0 up, such as 0.01, 0.1% or 1s');
    }
    return threshold;
  }),
);

const first_value = flag
  .optional()
  .describe('With true, further rows and columns of sql are ignored.');

/**
 * The keys that each type of query takes. Rules that span several keys are in the read-*.ts files.
 */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function queryShapes(context: LoadContext) {
  const data_source_id = text
    .optional()
    .transform(readWith((written) => readDataSource(written, context)))
    .describe('source[.catalog][.schema].table, or only the source where SQL names the tables.');
  const metric = text.transform(readWith(parseMetric)).meta({
    description: 'A measure, or arithmetic over measures.',
    examples: [...MEASURES.keys()].map(usageOf),
  });
  const located = {
    data_source_id,
    partition_column: text
      .optional()
      .describe('A date, timestamp or date text; none for the whole table.'),
  };
  const partition_grain = z.enum(GRAINS).optional();
  const selection = {
    ...located,
    from: sqlSelect.optional().describe('A SELECT whose result stands in for the table.'),
    filters: oneOrMany(sqlCondition).optional().describe('SQL conditions, joined with AND.'),
    plain_sql: flag
      .optional()
      .describe('With true, SQL is taken as written, without the shorthands of filters.'),
  };
  const grouping = {
    group_by: names
      .optional()
      .describe('Columns that give one result, and one baseline, for each group.'),
    max_groups: wholeNumber(1, 10_000).optional(),
  };
  const measured = {
    ...selection,
    ...rulesShape,
    ...grouping,
    ...adjustments,
    metric: metric.optional(),
    sql: sqlSelect.optional(),
    first_value,
  };
  const diffed = { ...selection, key: names.optional(), columns: names.optional() };
  const fieldTest = mapping({
    field: text.describe('The column, as its result names it.'),
    check: text
      .optional()
      .describe('What is tested, as its result names it. By default, the metric.'),
    metric,
    ...rulesShape,
    condition: conditionSchema.optional().describe("A fixed threshold in place of the check's."),
  });
  const pushed = {
    data_source_id: text
      .transform(readWith((written) => readDataSource(written, context)))
      .optional()
      .describe('The source that the values are about.'),
    partition_grain,
  };

  return z.discriminatedUnion('type', [
    mapping({
      type: z.literal('dsl'),
      ...selection,
      ...rulesShape,
      ...grouping,
      ...adjustments,
      partition_grain,
      metric: oneOrMany(metric).optional(),
    }),
    mapping({
      type: z.literal('sql'),
      ...located,
      partition_grain,
      sql: sqlSelect.describe('A SELECT that gives one number.'),
      first_value,
      counts_faults: flag.optional().describe('With true, it must give 0, or true.'),
    }),
    mapping({
      type: z.literal('fields'),
      ...selection,
      partition_grain,
      fields: z.array(fieldTest).min(1).max(MAX_FIELD_TESTS),
    }),
    mapping({
      type: z.literal('records'),
      ...selection,
      partition_grain,
      schema: schemaReference(context),
    }),
    mapping({
      type: z.literal('stream'),
      ...rulesShape,
      ...grouping,
      ...adjustments,
      filters: selection.filters,
      plain_sql: selection.plain_sql,
      ...streamShape(context),
    }),
    mapping({ type: z.literal('pushed'), ...pushed }),
    mapping({ type: z.literal('manual'), ...pushed }),
    mapping({
      type: z.literal('failed_rows'),
      ...located,
      ...grouping,
      partition_grain,
      filters: selection.filters,
      plain_sql: selection.plain_sql,
      fail_condition: rulesShape.fail_condition,
      sql: sqlSelect.optional().describe('A SELECT that gives the bad rows.'),
    }),
    mapping({
      type: z.literal('schema'),
      data_source_id,
      ...schemaRulesShape,
      warn: mapping(schemaRulesShape).optional().describe('Rules that only warn.'),
      same_as: text
        .transform(readWith((written) => readDataSource(written, context)))
        .optional()
        .describe('A table, as in data_source_id, whose columns and types this one must have.'),
      names_from: sqlSelect
        .optional()
        .describe('A SELECT whose rows stand in for the names of the columns.'),
      exact: flag
        .default(false)
        .describe('With true, names must agree in case, and types have no synonyms.'),
      report_value: flag.default(true).describe('With false, a result has a status but no value.'),
    }),
    mapping({
      type: z.literal('reconciliation'),
      ...measured,
      partition_grain,
      against: mapping(measured),
      absolute: flag.optional().describe('With true, the difference loses its sign.'),
    }),
    mapping({
      type: z.literal('row_diff'),
      ...diffed,
      key: names,
      except: names.optional().describe('Columns that are not compared.'),
      tolerance: z
        .record(z.string(), tolerance)
        .optional()
        .describe('For each of some columns, how far its values may differ: 0.01, 0.1% or 1s.'),
      partition_grain,
      against: mapping(diffed),
    }),
  ]);
}

/** A query with the keys of the file, after each key has been validated. */
export type WrittenQuery = z.output<ReturnType<typeof queryShapes>>;
export type Written<Type> = Extract<WrittenQuery, { type: Type }>;
/** The keys of one side of a reconciliation, which cover those of a table's query and of SQL. */
export type WrittenSide = Written<'reconciliation'>['against'];
