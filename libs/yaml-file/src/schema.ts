import { z } from 'zod';
import { messageOf } from '#libs/text';

/**
 * The schema of an object in which an unknown key is an error. The message of that issue holds the
 * known keys, from which `explainIssues` makes a suggestion.
 */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(' ');
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? known : undefined),
  });
}

/** Turns a function that throws on bad input into a transform that reports it. */
export function readWith<In, Out>(
  read: (input: In) => Out,
): (input: In, context: z.RefinementCtx) => Out {
  return (input, context) => {
    try {
      return read(input);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  };
}

/** Text, which YAML may have taken for a number or a boolean. */
export const text = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value),
  z
    .string()
    .trim()
    .min(1)
    .meta({ type: ['string', 'number', 'boolean'] }),
);

/** The schema of a list, for which a single item may stand. */
export function oneOrMany<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess(
    (value): unknown => (Array.isArray(value) ? value : [value]),
    z.array(item).meta({ orItem: true }),
  );
}
