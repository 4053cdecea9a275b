import type { EntityManager } from 'typeorm';
import { rows } from '../database/sql.js';
import { addToRollups, subtractFromRollups } from '../results/rollups.js';
import { updateLatestResults } from './latest-result.js';

// The table `check_listings` has a narrow row for each check, with its latest result, so that no
// listing has to read all of history. `CheckListings` reads it, and this file keeps it up to date.

const COPIED_COLUMNS = [
  'name',
  'search_text',
  'space_id',
  'sources',
  'product_ids',
  'tags',
  'owner',
  'dataset',
  'check_type',
  'is_archived',
];

const UPSERT_LISTINGS = `
  INSERT INTO assay.check_listings (check_id, ${COPIED_COLUMNS.join(', ')})
  SELECT id, name, lower(name || ' ' || dataset), space_id, sources, product_ids, tags,
    definition ->> 'owner', dataset, check_type, archived_at IS NOT NULL
  FROM assay.checks WHERE id = ANY($1)
  ON CONFLICT (check_id) DO UPDATE
  SET ${COPIED_COLUMNS.map((column) => `${column} = excluded.${column}`).join(', ')}`;

/** The checks whose space, sources or products differ from those in their listings. */
const MOVED_CHECKS = `
  SELECT id FROM assay.checks JOIN assay.check_listings listing ON check_id = id
  WHERE id = ANY($1) AND (checks.space_id, checks.sources, checks.product_ids)
    <> (listing.space_id, listing.sources, listing.product_ids)`;

/**
 * A transaction that changes a check's results or its placement must hold this lock, which keeps
 * the listing and the rollups exact. The rows are locked at once and in order, to avoid deadlocks.
 */
export async function lockListings(
  manager: EntityManager,
  checkIds: readonly string[],
): Promise<void> {
  await manager.query(
    'SELECT FROM assay.check_listings WHERE check_id = ANY($1) ORDER BY check_id FOR UPDATE',
    [checkIds],
  );
}

/** Updates the listings of checks that were just saved. A moved check takes its counts along. */
export async function refreshListings(
  manager: EntityManager,
  checkIds: readonly string[],
): Promise<void> {
  await lockListings(manager, checkIds);
  const moved = await rows<{ id: string }>(manager, MOVED_CHECKS, [checkIds]);
  const movedIds = moved.map(({ id }) => id);

  await subtractFromRollups(manager, { checkIds: movedIds });
  await manager.query(UPSERT_LISTINGS, [checkIds]);
  await addToRollups(manager, { checkIds: movedIds });
  await updateLatestResults(manager, checkIds);
}
