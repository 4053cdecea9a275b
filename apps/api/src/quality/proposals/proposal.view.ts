import { z } from 'zod';
import type { CheckSpec } from '#libs/quality';
import { type CheckRow, PROPOSAL_STATUSES, type ProposalRow } from '#libs/store';
import { id, instant } from '../../http/fields.js';

const settings = z.record(z.string(), z.unknown());

export const proposalSchema = z
  .object({
    id,
    check_id: id,
    check_name: z.string(),
    requested_by_id: id,
    requested_by: z.string(),
    approved_by_id: id.nullable(),
    decided_by: z.string().nullable(),
    proposed_configuration: settings.nullable(),
    proposed_name: z.string().nullable(),
    proposed_description: z.string().nullable(),
    is_deprecation_request: z.boolean(),
    proposed_changes: settings.describe('All of it, as PATCH would take it.'),
    reason: z.string().nullable(),
    status: z.enum(PROPOSAL_STATUSES),
    base_version: z.int(),
    is_outdated: z.boolean().describe('Whether it is pending, but the check has changed since.'),
    notes: z.string().nullable(),
    created_at: instant,
    decided_at: instant.nullable(),
  })
  .meta({ id: 'Change' });

export const proposalDetailSchema = proposalSchema.extend({
  base_yaml: z.string(),
  proposed_yaml: z.string(),
  other_effects: z.array(z.string()).describe('What it changes that the YAML does not show.'),
});

export type ProposalView = z.infer<typeof proposalSchema>;
export type ProposalDetail = z.infer<typeof proposalDetailSchema>;

export function proposalView(
  row: Omit<ProposalRow, 'seq'>,
  check: Pick<CheckRow, 'name' | 'version'> | undefined,
): ProposalView {
  const { changes } = row;
  return {
    id: row.id,
    check_id: row.checkId,
    check_name: check?.name ?? '',
    requested_by_id: row.requestedById,
    requested_by: row.requestedBy,
    approved_by_id: row.status === 'approved' ? row.decidedById : null,
    decided_by: row.decidedBy,
    proposed_configuration: changes.configuration ?? null,
    proposed_name: changes.name ?? null,
    proposed_description: changes.description ?? null,
    is_deprecation_request: changes.is_archived === true,
    proposed_changes: changes,
    reason: row.reason,
    status: row.status,
    base_version: row.baseVersion,
    is_outdated: row.status === 'pending' && row.baseVersion !== check?.version,
    notes: row.decisionNotes,
    created_at: row.createdAt.toISOString(),
    decided_at: row.decidedAt?.toISOString() ?? null,
  };
}

/** Describes the changes that a diff of the YAML does not show. */
export function otherEffects(before: CheckSpec | null | undefined, after: CheckSpec): string[] {
  const effects: string[] = [];
  if (before?.is_archived !== after.is_archived) {
    effects.push(after.is_archived ? 'It archives the check.' : 'It restores the check.');
  }
  if (before?.is_protected !== after.is_protected) {
    effects.push(
      after.is_protected ? 'It protects the check.' : 'It ends the protection of the check.',
    );
  }
  if (before?.slug !== after.slug) {
    effects.push(`It changes the slug from "${before?.slug}" to "${after.slug}".`);
  }
  if (before?.product_ids.join() !== after.product_ids.join()) {
    effects.push('It changes the products that the check covers.');
  }
  return effects;
}
