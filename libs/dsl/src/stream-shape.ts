import { z } from 'zod';
import { leavesOf, type Metric, parseMetric } from '#libs/measures';
import type { RecordSchema } from '#libs/model';
import { recordSchemaShape, timeFormat } from '#libs/records';
import { duration } from '#libs/settings';
import { suggestion } from '#libs/text';
import { toMilliseconds } from '#libs/time';
import { isMapping, type Mapping, mapping, oneOrMany, readWith, text } from '#libs/yaml-file';
import { type LoadContext, readSubject } from './data-source.js';

const LONGEST_WINDOW_MS = 366 * 86_400_000;

const span = duration('second').transform(
  readWith((written) => {
    if (written.unit === 'month' || written.unit === 'year') {
      throw new Error('months differ in length; give days');
    }
    const ms = toMilliseconds(written);
    if (ms < 1 || ms > LONGEST_WINDOW_MS) {
      throw new Error('expected a duration from 1ms to 366 days');
    }
    return ms;
  }),
);

/** A duration of zero counts as absent. */
const spanOrNone = z.preprocess(
  (value) => (/^0+ ?[a-z]*$/i.test(String(value)) ? undefined : value),
  span.optional(),
);

const origin = text
  .optional()
  .describe('The start of any one window. By default, 1970-01-01T00:00:00Z.');

function impliedWindowType(window: Mapping): string {
  if ('max_gap' in window) {
    return 'session';
  }
  return 'hop' in window ? 'sliding' : 'tumbling';
}

/** A duration alone is a tumbling window, and a mapping may leave its type to its keys. */
function expandWindow(value: unknown): unknown {
  if (isMapping(value)) {
    return { type: impliedWindowType(value), ...value };
  }
  return value === undefined ? value : { type: 'tumbling', duration: value };
}

const window = z.preprocess(
  expandWindow,
  z
    .discriminatedUnion('type', [
      mapping({ type: z.literal('tumbling'), duration: span, origin }),
      mapping({ type: z.literal('sliding'), duration: span, hop: span, origin }),
      mapping({ type: z.literal('session'), max_gap: span }),
    ])
    .meta({ orScalar: true }),
);

const layout = z.preprocess(
  (value) => (isMapping(value) ? value : { type: value }),
  z
    .discriminatedUnion('type', [
      mapping({ type: z.literal('flat') }),
      mapping({
        type: z.literal('arrays'),
        fields: text.default('fields'),
        values: text.default('values'),
      }),
      mapping({ type: z.literal('object'), column: text }),
      mapping({ type: z.literal('pairs'), column: text }),
      mapping({
        type: z.literal('one_field'),
        field: text.default('field'),
        value: text.default('value'),
        key: oneOrMany(text).default([]),
      }),
    ])
    .meta({ orScalar: true, description: 'How an event holds its fields.' }),
);

export interface StreamMetric {
  metric: Metric;
  countsRejects: boolean;
}

/** `rejected_count` and its kin are the `failed_` measures over the events that were rejected. */
function readMetric(written: string): StreamMetric {
  const [, form] = /^rejected_(count|percent|fraction)(?:\(\))?$/i.exec(written) ?? [];
  if (form === undefined && /\brejected_(count|percent|fraction)\b/i.test(written)) {
    throw new Error('a measure of rejected events stands alone');
  }
  const metric = parseMetric(form === undefined ? written : `failed_${form}`);
  if (leavesOf(metric).some(({ name }) => name.includes('orphan'))) {
    throw new Error('a stream has no other table to look values up in');
  }
  return { metric, countsRejects: form !== undefined };
}

/** A schema's name, or the schema itself. Either way the check gets its own copy. */
export function schemaReference({ schemas }: LoadContext): z.ZodType<RecordSchema> {
  const named = (name: string): RecordSchema => {
    const schema = schemas?.get(name.trim().normalize());
    if (schema) {
      return schema;
    }
    if (schema === null) {
      throw new Error(`the schema "${name}" has a mistake`);
    }
    const hint = schemas
      ? suggestion(name, [...schemas.keys()])
      : '; here a check must spell its schema out';
    throw new Error(`unknown schema "${name}"${hint}`);
  };
  return z
    .unknown()
    .transform((written, issues) => {
      if (typeof written === 'string') {
        return readWith(named)(written, issues);
      }
      const read = recordSchemaShape.safeParse(written);
      for (const issue of read.error?.issues ?? []) {
        issues.addIssue({ ...issue });
      }
      return read.data ?? z.NEVER;
    })
    .meta({
      type: ['string', 'object'],
      description: 'The name of a record schema, or the schema itself.',
    });
}

/** The keys that a stream query has and a table's has not. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function streamShape(context: LoadContext) {
  return {
    data_source_id: text
      .transform(readWith((written) => readSubject(written, context)))
      .describe('A nats source, then the subject.'),
    time_column: text.describe(
      'The field with the time of an event: ISO text, or a number of seconds.',
    ),
    time_format: timeFormat.optional(),
    window,
    wait_for_late: spanOrNone
      .optional()
      .describe('How long in event time a window stays open after its end.'),
    max_ahead: span.optional().describe('How far a single event may move event time.'),
    idle_after: span
      .optional()
      .describe('After how long without events a server lets event time run on.'),
    layout: layout.optional(),
    schema: schemaReference(context).optional(),
    rejected_to: text.optional().describe('A subject that a server publishes rejected events to.'),
    metric: oneOrMany(text.transform(readWith(readMetric))).optional(),
  };
}
