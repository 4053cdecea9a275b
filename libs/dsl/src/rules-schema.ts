import { z } from 'zod';
import { placeholderName } from '#libs/conditions';
import { FORMATS, type Rules, VALUE_TYPES } from '#libs/measures';
import { parseExact } from '#libs/results';
import { flag, wholeNumber } from '#libs/settings';
import { parseQualifiedName, readFragment, readQuery } from '#libs/sql';
import { suggestion } from '#libs/text';
import { normalizeAnyMoment, parseInterval } from '#libs/time';
import { mapping, oneOrMany, readWith, text } from '#libs/yaml-file';

const MAX_LISTED_VALUES = 10_000;

const checkedSql = (read: (sql: string) => unknown): z.ZodType<string> =>
  text.transform(
    readWith((sql) => {
      read(sql);
      return sql;
    }),
  );

export const sqlCondition = checkedSql(readFragment);
export const sqlSelect = checkedSql(readQuery);

/** Listed values are not trimmed, and may be empty. NULL is dropped, since it is always missing. */
const values = oneOrMany(
  z.union([z.string(), z.number(), z.boolean(), z.null()], { error: 'expected a single value' }),
)
  .refine((list) => list.length <= MAX_LISTED_VALUES, {
    error: 'a list may have 10,000 values; use references for more',
  })
  .transform((list) => list.filter((value) => value !== null).map(String));

const regex = z
  .string()
  .min(1)
  .max(2000)
  .refine((pattern) => !/\{\{ *\w+ *\}\}/.test(pattern), {
    error: 'a regex cannot take a variable',
  });

const format = text
  .transform(
    readWith((written) => {
      const name = written.toLowerCase().replaceAll('_', ' ');
      const known = FORMATS.has(name) ? name : `${name} address`;
      if (!FORMATS.has(known)) {
        throw new Error(`unknown format "${written}"${suggestion(name, [...FORMATS.keys()])}`);
      }
      return known;
    }),
  )
  .meta({ examples: [...FORMATS.keys()] });

const limit = text.transform(
  readWith((written) => {
    if (placeholderName(written)) {
      return written;
    }
    // A time that lacks its minutes or seconds is given zeros for them.
    const moment = normalizeAnyMoment(written)
      ?.replace(/T(\d\d)$/, 'T$1:00')
      .replace(/(T\d\d:\d\d)(?![:\d])/, '$1:00');
    if (!moment && !parseExact(written)?.isFinite() && parseInterval(written) === null) {
      throw new Error(
        `"${written}" is neither a number nor an ISO date, a time of day or a duration`,
      );
    }
    return moment ?? written;
  }),
);

const length = wholeNumber(0, 1_000_000_000);

const references = z
  .preprocess(
    (value) => (typeof value === 'string' ? { table: value } : value),
    mapping({
      table: text.transform(
        readWith((written) => {
          const parts = parseQualifiedName(written);
          if (!parts || parts.length > 4) {
            throw new Error(`"${written}" is not of the form [schema.]table`);
          }
          return parts;
        }),
      ),
      columns: oneOrMany(text).optional(),
      filters: oneOrMany(sqlCondition).default([]),
    }),
  )
  .meta({ orScalar: true });

/** The keys of a query that say which values are missing, invalid or failed. */
export const rulesShape = {
  missing_values: values.optional().describe('Values that count as missing, beside NULL.'),
  missing_regex: regex.optional().describe('Values in which this regex is found count as missing.'),
  missing_format: format.optional().describe('Values in this format count as missing.'),
  valid_values: values.optional().describe('The only valid values.'),
  valid_regex: regex
    .optional()
    .describe('A regex that must be found in the value. Anchor it with ^ and $.'),
  valid_format: format.optional().describe('A named format that the value must have.'),
  valid_type: z
    .enum(Object.keys(VALUE_TYPES))
    .optional()
    .describe('A type that the value can be cast to.'),
  valid_min: limit.optional().describe('The least valid number, date, time or duration.'),
  valid_max: limit.optional().describe('The greatest valid number, date, time or duration.'),
  valid_length: length
    .optional()
    .describe('The exact length: characters of text, bytes, or elements of an array or a map.'),
  valid_min_length: length.optional().describe('The least length.'),
  valid_max_length: length.optional().describe('The greatest length.'),
  valid_not_future: flag
    .optional()
    .describe('With true, a time after now, or a date after today, is invalid.'),
  invalid_values: values.optional().describe('Values that are invalid.'),
  invalid_regex: regex.optional().describe('Values in which this regex is found are invalid.'),
  invalid_format: format.optional().describe('Values in this format are invalid.'),
  missing_is_invalid: flag.optional().describe('With true, missing values count as invalid too.'),
  skip_missing: z
    .enum(['any', 'all', 'none'])
    .optional()
    .describe(
      'A row has no key if `any` (the default) or `all` of its parts are missing. With `none`, NULL is a value.',
    ),
  references: references
    .optional()
    .describe(
      'A table of the same source, or `{table, columns, filters}`. The columns default to the same names.',
    ),
  fail_condition: sqlCondition.optional().describe('An SQL condition that is true for a bad row.'),
} satisfies Record<keyof Rules, z.ZodType>;

/** The rules among a query's keys. */
export function pickRules(written: Rules): Rules {
  return Object.fromEntries(
    Object.entries(written).filter(([key, value]) => key in rulesShape && value !== undefined),
  );
}
