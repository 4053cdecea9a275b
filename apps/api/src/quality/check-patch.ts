import { z } from 'zod';
import { digest } from '#libs/model';
import { changesShape, type SpecChanges } from '#libs/quality';
import { isMapping, mapping } from '#libs/yaml-file';
import { FieldError } from '../http/errors.js';
import { type CheckDetail, checkDetailSchema } from './quality-check.view.js';

/**
 * Changing one of these is a wish that cannot be met. The other fields that cannot be set change by
 * themselves.
 */
const FIXED = {
  id: z.string().optional(),
  space_id: z.string().optional(),
  yaml: z.string().optional(),
};

const shape = {
  ...changesShape,
  ...FIXED,
  is_deprecated: z.boolean().optional().describe('The same as is_archived.'),
  version: z
    .int()
    .optional()
    .describe('Refuses the change unless the check still has this version.'),
};

const isOutputOnly = (key: string): boolean =>
  Object.hasOwn(checkDetailSchema.shape, key) && !Object.hasOwn(shape, key);

export const patchSchema = z.preprocess(
  (body) =>
    isMapping(body)
      ? Object.fromEntries(Object.entries(body).filter(([key]) => !isOutputOnly(key)))
      : body,
  mapping(shape),
);
export type CheckPatch = z.infer<typeof patchSchema>;

/** What differs from the check as it was read, so that a client may send back the whole of it. */
export function changesIn(patch: Omit<CheckPatch, 'version'>, current: CheckDetail): SpecChanges {
  const differing = Object.entries(patch).filter(
    ([key, value]) => digest(value) !== digest(current[key as keyof CheckDetail]),
  );
  const fixed = differing.find(([key]) => key in FIXED)?.[0];
  if (fixed) {
    throw new FieldError(
      400,
      fixed,
      fixed === 'yaml'
        ? 'send it as configuration.yaml, with the check_type yaml'
        : 'it cannot be changed',
    );
  }
  const { is_deprecated, ...changes } = Object.fromEntries(differing) as typeof patch;
  return { ...changes, ...(is_deprecated !== undefined && { is_archived: is_deprecated }) };
}
