import { z } from 'zod';
import { FORMATS } from '#libs/measures';
import {
  ACTIONS,
  BUILT_IN_RULES,
  COLUMN_TYPES,
  type ColumnType,
  type SchemaColumn,
} from '#libs/model';
import { parseExact } from '#libs/results';
import { flag, timeZone, wholeNumber } from '#libs/settings';
import { BoundedRegex, suggestion } from '#libs/text';
import { normalizeMoment, repeatsParts } from '#libs/time';
import { isMapping, mapping, oneOrMany, readWith, text } from '#libs/yaml-file';
import { isTimeFormat, timeReader } from './times.js';

const MOST_COLUMNS = 1000;

const SYNONYMS: [ColumnType, RegExp][] = [
  ['text', /^(str|string|varchar|utf8)$/],
  ['integer', /^(u?int\d*|bigint|long)$/],
  ['number', /^(float\d*|double|decimal|numeric)$/],
  ['boolean', /^bool$/],
  ['timestamp', /^(datetime|timestamptz)$/],
  ['any', /^(json|object|list|array)$/],
];

const columnType = text
  .transform(
    readWith((written): ColumnType => {
      const name = written.toLowerCase();
      const type =
        COLUMN_TYPES.find((known) => known === name) ??
        SYNONYMS.find(([, names]) => names.test(name))?.[0];
      if (!type) {
        throw new Error(`unknown type "${written}"${suggestion(name, COLUMN_TYPES)}`);
      }
      return type;
    }),
  )
  .meta({ examples: [...COLUMN_TYPES] });

export const timeFormat = text
  .refine(isTimeFormat, {
    error:
      'write a format such as %Y-%m-%d %H:%M:%S or DD/MM/YYYY, or epoch_seconds, _millis, _micros or _nanos',
  })
  .refine((format) => !repeatsParts(format), {
    error: 'a format may name a part, such as the hour, at most twice',
  })
  .describe(
    'How times are written, where not in ISO: %d/%m/%Y %H:%M, or epoch_seconds, _millis, _micros, _nanos.',
  );

const namedFormat = text.transform(
  readWith((written) => {
    const name = written.toLowerCase().replaceAll('_', ' ');
    const known = FORMATS.has(name) ? name : `${name} address`;
    if (!FORMATS.has(known)) {
      throw new Error(`unknown format "${written}"${suggestion(name, [...FORMATS.keys()])}`);
    }
    return known;
  }),
);

/** By code point where the pattern allows it, as engines match. */
export function compilePattern(pattern: string): BoundedRegex {
  try {
    return new BoundedRegex(pattern, 'su');
  } catch {
    return new BoundedRegex(pattern, 's');
  }
}

const length = wholeNumber(0, 1_000_000_000);
const scalar = z
  .union([z.string(), z.number(), z.boolean()], { error: 'expected a single value' })
  .transform(String);

const columnShape = mapping({
  type: columnType.default('any'),
  required: flag.default(false).describe('With true, it must not be null.'),
  min: text.optional().describe('The least valid number or time.'),
  max: text.optional().describe('The greatest valid number or time.'),
  min_length: length.optional(),
  max_length: length.optional(),
  pattern: z
    .string()
    .min(1)
    .max(2000)
    .transform(readWith((pattern) => (compilePattern(pattern), pattern)))
    .optional()
    .describe('A regex that must be found in the value. Anchor it with ^ and $.'),
  format: namedFormat.optional().describe('A named format, as in valid_format.'),
  values: oneOrMany(scalar).optional().describe('The only valid values.'),
  time_format: timeFormat.optional(),
});

const SUITS: Record<string, ColumnType[]> = {
  min: ['integer', 'number', 'date', 'timestamp'],
  max: ['integer', 'number', 'date', 'timestamp'],
  min_length: ['text'],
  max_length: ['text'],
  pattern: ['text'],
  format: ['text'],
  values: ['text', 'integer', 'number'],
  time_format: ['date', 'timestamp'],
};

function toColumn(written: z.output<typeof columnShape>): Omit<SchemaColumn, 'name'> {
  const { type, min_length, max_length, time_format, ...rest } = written;
  for (const key of Object.keys(written)) {
    if (SUITS[key]?.includes(type) === false) {
      throw new Error(
        `${key} is for columns of type ${SUITS[key].join(' or ')}, and this one is ${type}`,
      );
    }
  }
  const isTime = type === 'date' || type === 'timestamp';
  const read = (value: string): string => {
    const known = isTime ? normalizeMoment(value) : parseExact(value)?.isFinite() && value;
    if (!known) {
      throw new Error(`"${value}" is not ${isTime ? 'an ISO date or time' : 'a number'}`);
    }
    return known;
  };
  const [min, max] = [rest.min, rest.max].map((bound) => bound && read(bound));
  if (type !== 'text') {
    rest.values?.forEach(read);
  }
  const size = isTime ? timeReader(null, 'UTC') : Number;
  if ((min && max && size(min) > size(max)) || (min_length ?? 0) > (max_length ?? Infinity)) {
    throw new Error('its minimum is above its maximum');
  }
  return {
    ...rest,
    type,
    min,
    max,
    minLength: min_length,
    maxLength: max_length,
    timeFormat: time_format,
  };
}

const column = z
  .preprocess((value) => (isMapping(value) ? value : { type: value ?? 'any' }), columnShape)
  .transform(readWith(toColumn))
  .meta({ orScalar: true });

const names = oneOrMany(text);
/** With no columns named, a rule takes all that suit it. */
const ruleColumns = z
  .preprocess((value) => (value === null || value === true ? [] : value), names)
  .optional();
const action = z.enum(ACTIONS);

const rule = z
  .preprocess(
    (value) => {
      if (typeof value !== 'string') {
        return value;
      }
      return /^no_\w+$/.test(value) ? { [value]: [] } : { must: value };
    },
    mapping({
      name: text.optional(),
      must: text.optional().describe('A condition between columns, such as high >= low.'),
      no_duplicate_rows: ruleColumns,
      no_future_dates: ruleColumns,
      no_negative_values: ruleColumns,
      on_violation: action.optional(),
    }),
  )
  .refine(
    (written) => ['must' as const, ...BUILT_IN_RULES].filter((kind) => written[kind]).length === 1,
    {
      error: `a rule is one of must, ${BUILT_IN_RULES.join(', ')}`,
    },
  )
  .meta({ orScalar: true });

const alerts = z
  .preprocess(
    (value) => (isMapping(value) ? value : { mode: value }),
    z.discriminatedUnion('mode', [
      mapping({ mode: z.literal('every_time') }),
      mapping({ mode: z.literal('first_k'), k: wholeNumber(1, 1_000_000) }),
      mapping({ mode: z.literal('only_if'), when: text }),
    ]),
  )
  .meta({ orScalar: true, description: 'Which violations assay sift logs.' });

/** The keys of a schema, each read on its own. */
export const schemaShape = mapping({
  name: text.optional(),
  description: text.optional(),
  columns: z
    .record(z.string(), column)
    .refine((all) => Object.keys(all).length > 0 && Object.keys(all).length <= MOST_COLUMNS, {
      error: 'a schema has 1 to 1,000 columns',
    }),
  mode: z.enum(['lenient', 'strict']).default('lenient'),
  extra_columns: z.enum(['keep', 'drop', 'reject']).optional(),
  unique_key: names
    .default([])
    .describe('Of records that agree in these columns, the last is kept.'),
  analysis_date_column: text.optional().describe('The column that output is sorted by.'),
  timezone: timeZone.default('UTC'),
  rules: z.array(rule).max(200).default([]),
  on_violation: action.default('reject'),
  alerts: alerts.default({ mode: 'first_k', k: 20 }),
});

export type WrittenSchema = z.output<typeof schemaShape>;
