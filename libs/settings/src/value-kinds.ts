import type { z } from 'zod';
import { toMilliseconds } from '#libs/time';
import { readWith, text } from '#libs/yaml-file';
import { duration } from './fields.js';
import { type Environment, expandVariables, Setting } from './setting.js';

const DAY_MS = 86_400_000;

/** The schemas of values in assay.yml. Each value may name environment variables. */
export interface Fields {
  /** A value that may be secret. Its variables are read only when it is used. */
  setting: z.ZodType<Setting>;
  /** A value whose variables are expanded at once, before `schema` parses it. */
  plain: <Output>(schema: z.ZodType<Output>) => z.ZodType<Output>;
  /** A duration of up to a day, in milliseconds. A bare number counts in seconds. */
  milliseconds: z.ZodType<number>;
}

export function fieldsFor(environment: Environment): Fields {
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
