import { z } from 'zod';
import { changesSchema, changesShape, type SpecChanges, withoutNulls } from '#libs/quality';
import { mapping } from '#libs/yaml-file';
import { optionalBody } from '../../http/fields.js';

export const proposeSchema = optionalBody(
  mapping({
    proposed_configuration: changesShape.configuration,
    proposed_name: changesShape.name,
    proposed_description: changesShape.description,
    is_deprecation_request: z.boolean().optional(),
    proposed_changes: changesSchema.optional().describe('Any other change, as PATCH takes it.'),
    reason: z.string().max(10_000).optional(),
    version: z
      .int()
      .optional()
      .describe('Refuses the proposal unless the check still has this version.'),
  }),
);

export const decisionSchema = optionalBody(mapping({ notes: z.string().max(10_000).optional() }));

/** Merges the shorthand fields of a proposal, such as `proposed_name`, into `proposed_changes`. */
export function proposedChangesOf(body: z.infer<typeof proposeSchema>): SpecChanges {
  const shorthand = withoutNulls({
    configuration: body.proposed_configuration ?? null,
    name: body.proposed_name ?? null,
    description: body.proposed_description ?? null,
    is_archived: body.is_deprecation_request ? true : null,
  }) as SpecChanges;
  return { ...body.proposed_changes, ...shorthand };
}
