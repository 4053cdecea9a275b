import { z } from 'zod';
import { type FixedThreshold, placeholdersOf } from '#libs/conditions';
import type { AlertPolicy } from '#libs/model';
import { wholeNumber } from '#libs/settings';
import { isMapping, mapping, readWith, text } from '#libs/yaml-file';
import { conditionSchema } from './condition-schema.js';

const threshold = conditionSchema.transform(
  readWith((condition): FixedThreshold => {
    if (condition.type !== 'fixed_threshold' || !condition.fail || condition.warn) {
      throw new Error(
        'only_if takes a fixed threshold on the value (min, max or must_be), without warn',
      );
    }
    if (placeholdersOf(condition).length > 0) {
      throw new Error('the threshold of only_if cannot use a variable');
    }
    return condition;
  }),
);

/** Reads `alerts`. The default mode gives undefined, so that the stored check has no key for it. */
export const alertPolicySchema: z.ZodType<AlertPolicy | undefined> = z
  .preprocess(
    (value) => (isMapping(value) ? value : { mode: value }),
    z.discriminatedUnion('mode', [
      mapping({ mode: z.literal('on_change') }),
      mapping({ mode: z.literal('every_time') }),
      mapping({ mode: z.literal('first_k'), k: wholeNumber(1, 1000) }),
      mapping({ mode: z.literal('only_if'), check: text, condition: threshold.optional() }),
    ]),
  )
  .transform((policy) => (policy.mode === 'on_change' ? undefined : policy))
  .meta({ orScalar: true, description: 'When destinations hear of a bad result.' });
