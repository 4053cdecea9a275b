import { z } from 'zod';
import { FORMATS } from '#libs/measures';
import { COLUMN_TYPES, type ColumnType, type SchemaColumn } from '#libs/model';
import { parseExact } from '#libs/results';
import { flag, wholeNumber } from '#libs/settings';
import { suggestion } from '#libs/text';
import { normalizeMoment, repeatsParts } from '#libs/time';
import { isMapping, mapping, oneOrMany, readWith, text } from '#libs/yaml-file';
import { compilePattern } from '../constraints.js';
import { isTimeFormat, timeReader } from '../times.js';

/** Other tools' names for the column types. */
const SYNONYMS: { type: ColumnType; pattern: RegExp }[] = [
  { type: 'text', pattern: /^(str|string|varchar|utf8)$/ },
  { type: 'integer', pattern: /^(u?int\d*|bigint|long)$/ },
  { type: 'number', pattern: /^(float\d*|double|decimal|numeric)$/ },
  { type: 'boolean', pattern: /^bool$/ },
  { type: 'timestamp', pattern: /^(datetime|timestamptz)$/ },
  { type: 'any', pattern: /^(json|object|list|array)$/ },
];

const columnType = text
  .transform(
    readWith((written): ColumnType => {
      const name = written.toLowerCase();
      const type =
        COLUMN_TYPES.find((known) => known === name) ??
        SYNONYMS.find(({ pattern }) => pattern.test(name))?.type;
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

/** Throws if the pattern is not a valid regex. */
function validPattern(pattern: string): string {
  compilePattern(pattern);
  return pattern;
}

const length = wholeNumber(0, 1_000_000_000);
const scalar = z
  .union([z.string(), z.number(), z.boolean()], { error: 'expected a single value' })
  .transform(String);

const columnKeys = mapping({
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
    .transform(readWith(validPattern))
    .optional()
    .describe('A regex that must be found in the value. Anchor it with ^ and $.'),
  format: namedFormat.optional().describe('A named format, as in valid_format.'),
  values: oneOrMany(scalar).optional().describe('The only valid values.'),
  time_format: timeFormat.optional(),
});

/** The column types that each key applies to. */
const TYPES_BY_KEY: Record<string, ColumnType[]> = {
  min: ['integer', 'number', 'date', 'timestamp'],
  max: ['integer', 'number', 'date', 'timestamp'],
  min_length: ['text'],
  max_length: ['text'],
  pattern: ['text'],
  format: ['text'],
  values: ['text', 'integer', 'number'],
  time_format: ['date', 'timestamp'],
};

const isTime = (type: ColumnType): boolean => type === 'date' || type === 'timestamp';

/** Checks that a bound or a listed value is a number or a time, and normalises a time. */
function readValue(value: string, type: ColumnType): string {
  if (isTime(type)) {
    const time = normalizeMoment(value);
    if (!time) {
      throw new Error(`"${value}" is not an ISO date or time`);
    }
    return time;
  }
  if (!value || !parseExact(value)?.isFinite()) {
    throw new Error(`"${value}" is not a number`);
  }
  return value;
}

function toColumn(written: z.output<typeof columnKeys>): Omit<SchemaColumn, 'name'> {
  const { type, min_length, max_length, time_format, ...rest } = written;
  for (const key of Object.keys(written)) {
    const types = TYPES_BY_KEY[key];
    if (types && !types.includes(type)) {
      throw new Error(
        `${key} is for columns of type ${types.join(' or ')}, and this one is ${type}`,
      );
    }
  }

  const min = rest.min ? readValue(rest.min, type) : rest.min;
  const max = rest.max ? readValue(rest.max, type) : rest.max;
  if (type !== 'text') {
    for (const value of rest.values ?? []) {
      readValue(value, type);
    }
  }

  const toNumber = isTime(type) ? timeReader(null, 'UTC') : Number;
  if (
    (min && max && toNumber(min) > toNumber(max)) ||
    (min_length ?? 0) > (max_length ?? Infinity)
  ) {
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

/** A column as it is written: a mapping, or just its type. */
export const columnShape = z
  .preprocess((value) => (isMapping(value) ? value : { type: value ?? 'any' }), columnKeys)
  .transform(readWith(toColumn))
  .meta({ orScalar: true });
