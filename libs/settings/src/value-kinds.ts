import type { z } from 'zod';
import { toMilliseconds } from '#libs/time';
import { readWith, text } from '#libs/yaml-file';
import { duration } from './fields.js';
import { type Environment, expandVariables, Setting } from './setting.js';

const DAY_MS = 86_400_000;

/**
 * The kinds of value in assay.yml. All may name environment variables; a `setting` reads them only
 * when used.
 */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function fieldsFor(environment: Environment) {
  const expanded = text.transform(
    readWith((template: string): unknown => expandVariables(template, environment)),
  );
  const milliseconds = duration('second')
    .transform(toMilliseconds)
    .refine((ms) => ms >= 1 && ms <= DAY_MS, { error: 'expected a duration from 1ms to 1 day' });
  return {
    setting: text.transform((template) => new Setting(template, environment)),
    plain: <Output>(schema: z.ZodType<Output>): z.ZodType<Output> => expanded.pipe(schema),
    milliseconds: expanded.pipe(milliseconds),
  };
}

export type Fields = ReturnType<typeof fieldsFor>;
