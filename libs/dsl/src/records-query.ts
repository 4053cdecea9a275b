import { z } from 'zod';
import { parseMetric } from '#libs/measures';
import { fieldTestsOf } from '#libs/records';
import { MAX_FIELD_TESTS, type Written } from './query-shapes.js';
import { rulesShape } from './rules-schema.js';

/** A record schema, as tests of a table's fields. */
export function asFieldTests({ schema, ...shared }: Written<'records'>): Written<'fields'> {
  const fields = fieldTestsOf(schema).map(({ field, check, metric, ...rules }) => ({
    ...z.object(rulesShape).parse(rules),
    field,
    check,
    metric: parseMetric(metric),
  }));
  if (fields.length > MAX_FIELD_TESTS) {
    throw new Error(
      `the schema makes ${fields.length} tests of a table, and the limit is ${MAX_FIELD_TESTS}`,
    );
  }
  return { ...shared, type: 'fields', fields };
}
