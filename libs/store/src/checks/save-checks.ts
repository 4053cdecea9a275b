import type { EntityManager } from 'typeorm';
import { type Check, digest } from '#libs/model';
import { CronSchedule } from '#libs/time';
import { chunks } from '../database/sql.js';
import { CheckRow } from './check.entity.js';
import { refreshListings } from './listing-rows.js';

/**
 * Whoever saves checks holds this lock. Firing ticks takes it too, so that a save cannot write back
 * a `next_tick_at` that has just been advanced.
 */
export const CHECKS_LOCK = 'checks';

const CHECKS_PER_UPSERT = 500;

interface Authorship {
  /** If null, each check's author is its file. */
  author: string | null;
  approvedBy?: string;
}

/**
 * Returns a function that finds a check's next tick. It caches by schedule, since thousands of
 * checks tend to share a few.
 */
export function nextTickFinder(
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
      firstTicks.set(key, schedule ? new CronSchedule(schedule).after(now) : null);
    }
    return firstTicks.get(key) ?? null;
  };
}

/** Stores checks with their versions and listings. The caller must hold `CHECKS_LOCK`. */
export async function saveChecks(
  manager: EntityManager,
  checks: readonly CheckRow[],
  { author, approvedBy }: Authorship,
): Promise<void> {
  if (checks.length === 0) {
    return;
  }
  for (const chunk of chunks(checks, CHECKS_PER_UPSERT)) {
    await manager.upsert(CheckRow, chunk as object[], ['id']);
  }

  const ids = checks.map((row) => row.id);
  await manager.query(
    `INSERT INTO assay.check_versions
       (check_id, version, definition, created_at, author, approved_by, spec, yaml,
        is_archived, sources)
     SELECT id, version, definition, updated_at, coalesce($2, 'file ' || file), $3, spec, yaml,
       archived_at IS NOT NULL, sources
     FROM assay.checks WHERE id = ANY($1)
     ON CONFLICT (check_id, version)
     DO UPDATE SET yaml = coalesce(check_versions.yaml, excluded.yaml)`,
    [ids, author, approvedBy ?? null],
  );
  await refreshListings(manager, ids);

  // An archived check gives no more results, so a notice without a result resolves its alerts.
  const archivedIds = checks.filter((row) => row.archivedAt).map((row) => row.id);
  await manager.query(
    "INSERT INTO assay.notices (check_id, alert_key) SELECT unnest($1::uuid[]), ''",
    [archivedIds],
  );
}
