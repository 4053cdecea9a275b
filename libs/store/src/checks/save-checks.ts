import type { EntityManager } from 'typeorm';
import { type Check, digest } from '#libs/model';
import { Ticks } from '#libs/time';
import { chunks } from '../database/sql.js';
import { CheckRow } from './check.entity.js';
import { relist } from './summaries.js';

/**
 * The lock of whoever saves checks. Ticks take it too, so a tick that fires meanwhile is not set
 * back.
 */
export const CHECKS_LOCK = 'checks';

export interface Signature {
  /** Null for each check's own file. */
  author: string | null;
  approvedBy?: string;
}

/**
 * Gives the function that finds a check's next tick. Thousands of checks tend to share a few
 * schedules.
 */
export function tickFinder(
  now: Date,
): (check: Check, stored: CheckRow | null | undefined) => Date | null {
  const firstTicks = new Map<string, Date | null>();
  return ({ schedule }, stored) => {
    const key = digest(schedule);
    // Keeping the stored tick is what lets a restart catch up. A new schedule starts from now.
    if (stored?.archivedAt === null && digest(stored.definition.schedule) === key) {
      return stored.nextTickAt;
    }
    if (!firstTicks.has(key)) {
      firstTicks.set(key, schedule && new Ticks(schedule).after(now));
    }
    return firstTicks.get(key) ?? null;
  };
}

/** Stores checks, each with its version. */
export async function saveChecks(
  manager: EntityManager,
  changed: readonly CheckRow[],
  { author, approvedBy }: Signature,
): Promise<void> {
  if (changed.length === 0) {
    return;
  }
  for (const chunk of chunks(changed, 500)) {
    await manager.upsert(CheckRow, chunk as object[], ['id']);
  }
  const ids = changed.map((row) => row.id);
  await manager.query(
    `INSERT INTO assay.check_versions (check_id, version, definition, created_at, author, approved_by, spec, yaml, is_archived, sources)
     SELECT id, version, definition, updated_at, coalesce($2, 'file ' || file), $3, spec, yaml, archived_at IS NOT NULL, sources
     FROM assay.checks WHERE id = ANY($1)
     ON CONFLICT (check_id, version) DO UPDATE SET yaml = coalesce(check_versions.yaml, excluded.yaml)`,
    [ids, author, approvedBy ?? null],
  );
  await relist(manager, ids);
  // A notice without a result resolves the check's alerts, which nothing else ever would.
  await manager.query(
    "INSERT INTO assay.notices (check_id, alert_key) SELECT unnest($1::uuid[]), ''",
    [changed.filter((row) => row.archivedAt).map((row) => row.id)],
  );
}
