import { z } from 'zod';
import type { CheckVersionRow } from '#libs/store';
import { instant } from '../../http/fields.js';

export const versionSchema = z.object({
  version: z.int(),
  author: z.string().describe('The name of a token, or "file" and its path.'),
  approved_by: z.string().nullable(),
  created_at: instant,
  is_archived: z.boolean(),
  check: z
    .record(z.string(), z.unknown())
    .nullable()
    .describe('Its fields, if it was made through the API.'),
  yaml: z.string().nullable(),
});
export type VersionView = z.infer<typeof versionSchema>;

export function versionView({
  version,
  author,
  approvedBy,
  createdAt,
  isArchived,
  spec,
  yaml,
}: CheckVersionRow): VersionView {
  return {
    version,
    author,
    approved_by: approvedBy,
    created_at: createdAt.toISOString(),
    is_archived: isArchived,
    check: spec ? { ...spec } : null,
    yaml,
  };
}
