import { z } from 'zod';
import { slugSchema } from '#libs/dsl';
import { digest, slugOf, UUID } from '#libs/model';
import { FieldError } from '../http/errors.js';

/** The fields that name a space or a product. */
export const namingShape = {
  name: z.string().trim().min(1).max(200),
  slug: slugSchema.optional().describe('By default, derived from the name. It cannot be changed.'),
  description: z.string().max(10_000).nullish(),
};

/**
 * The given slug, or else one derived from the name. Routes take ids too, so it must not be one.
 */
export function slugFor({ name, slug: given }: { name: string; slug?: string }): string {
  const chosen = given ?? (slugOf(name) || digest(name).slice(0, 8));
  if (UUID.test(chosen)) {
    throw new FieldError(400, 'slug', 'it must not look like an id');
  }
  return chosen;
}
