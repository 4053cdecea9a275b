import { z } from 'zod';
import { digest } from '#libs/model';
import { changesShape, CHECK_TYPES, type SpecChanges } from '#libs/quality';
import { isMapping, mapping } from '#libs/yaml-file';
import { FieldError } from '../../http/errors.js';
import { spaceShape } from '../../http/fields.js';
import { type CheckDetail, checkDetailSchema } from './quality-check.view.js';

/** The body that creates a check. */
export const newCheckShape = { ...changesShape, check_type: z.enum(CHECK_TYPES), ...spaceShape };

/**
 * A patch may repeat these fields, but is refused if it changes one. The other read-only fields
 * change by themselves, so a patch's values for them are ignored.
 */
const IMMUTABLE = {
  id: z.string().optional(),
  space_id: z.string().optional(),
  yaml: z.string().optional(),
};

const shape = {
  ...changesShape,
  ...IMMUTABLE,
  is_deprecated: z.boolean().optional().describe('The same as is_archived.'),
  version: z
    .int()
    .optional()
    .describe('Refuses the change unless the check still has this version.'),
};

const isOutputOnly = (key: string): boolean =>
  Object.hasOwn(checkDetailSchema.shape, key) && !Object.hasOwn(shape, key);

function withoutOutputOnly(body: unknown): unknown {
  if (!isMapping(body)) {
    return body;
  }
  return Object.fromEntries(Object.entries(body).filter(([key]) => !isOutputOnly(key)));
}

export const patchSchema = z.preprocess(withoutOutputOnly, mapping(shape));
export type CheckPatch = z.infer<typeof patchSchema>;

/**
 * The fields that differ from the current check, so that a client may send back all that it read.
 */
export function changesIn(patch: Omit<CheckPatch, 'version'>, current: CheckDetail): SpecChanges {
  const differing = Object.entries(patch).filter(
    ([key, value]) => digest(value) !== digest(current[key as keyof CheckDetail]),
  );
  const immutable = differing.find(([key]) => key in IMMUTABLE)?.[0];
  if (immutable) {
    throw new FieldError(
      400,
      immutable,
      immutable === 'yaml'
        ? 'send it as configuration.yaml, with the check_type yaml'
        : 'it cannot be changed',
    );
  }

  const { is_deprecated, ...changes } = Object.fromEntries(differing) as typeof patch;
  return is_deprecated === undefined ? changes : { ...changes, is_archived: is_deprecated };
}
