import type { z } from 'zod';
import { LONGEST_SLUG } from '#libs/model';
import { text } from '#libs/yaml-file';

export const slugSchema: z.ZodType<string> = text.refine(
  (slug) => slug.length <= LONGEST_SLUG && /^[a-z0-9][a-z0-9_-]*$/.test(slug),
  {
    error: `a slug has up to ${LONGEST_SLUG} small letters, digits, - and _, and begins with a letter or digit`,
  },
);
