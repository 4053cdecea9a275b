import { anyOf } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { column, type Entries, withShares } from './builders.js';
import { REFERENCE_MEASURES } from './references.js';

export const DISTINCT_INVALID: Entries = withShares('distinct_invalid', {
  parameters: [column()],
  doc: 'How many different values break a rule.',
  obeys: ['missing', 'validity'],
  needs: 'validity',
  plan: (context) =>
    context.aggregate('count', `DISTINCT ${context.value().key}`, context.value().isInvalid),
  evidence: (context) => ({ where: context.where(context.value().isInvalid) }),
});

function invalidOrOrphan(context: MeasureContext): { where: string | null; joins: string[] } {
  const { where = null, joins = [] } = REFERENCE_MEASURES.orphan_count?.evidence?.(context) ?? {};
  return { where: context.where(anyOf(context.value().isInvalid, where)), joins };
}

export const INVALID_OR_ORPHAN: Entries = withShares('invalid_or_orphan', {
  parameters: [column()],
  doc: 'Rows whose value is there, and breaks a rule or is not in that table.',
  obeys: ['missing', 'validity', 'references'],
  needs: 'references',
  plan: (context) => {
    const { where, joins } = invalidOrOrphan(context);
    return context.rows(where, joins);
  },
  evidence: invalidOrOrphan,
});
