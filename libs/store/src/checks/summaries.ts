import type { EntityManager } from 'typeorm';
import { STATUSES } from '#libs/results';
import { rows } from '../database/sql.js';

// Two tables repeat what others hold, so that no listing has to read all of history.
// `check_listings` has a narrow row for each check, with its latest result. `tallies` counts
// results by space, sources, product, day and status: rows are only added, with a sign, and merged
// later, so executors never wait for each other on a count. Whoever changes a check's results or
// its filing holds its listing's lock meanwhile, which keeps both exact.

/** All at once and in order, so that two transactions cannot each hold what the other needs. */
export async function lockListings(
  manager: EntityManager,
  checkIds: readonly string[],
): Promise<void> {
  await manager.query(
    'SELECT FROM assay.check_listings WHERE check_id = ANY($1) ORDER BY check_id FOR UPDATE',
    [checkIds],
  );
}

/**
 * Counts results in, or out: those with these ids, or all of these checks'. A null product stands
 * for the whole space.
 */
export async function tally(
  manager: EntityManager,
  sign: 1 | -1,
  key: 'id' | 'check_id',
  ids: readonly string[],
): Promise<void> {
  if (ids.length === 0) {
    return;
  }
  await manager.query(
    `INSERT INTO assay.tallies (space_id, sources, product_id, day, hour, status, is_ignored, results, valued, value_sum)
     SELECT space_id, sources, product_id, day, date_trunc('hour', measured_at, 'UTC'), status, is_ignored,
       ${sign} * count(*), ${sign} * count(value), ${sign} * coalesce(sum(value::numeric), 0)
     FROM assay.results JOIN assay.check_listings USING (check_id), unnest(array_append(product_ids, NULL)) AS product_id
     WHERE results.${key} = ANY($1) AND mode <> 'backtest' GROUP BY 1, 2, 3, 4, 5, 6, 7`,
    [ids],
  );
}

const MEASURED_ON = "(measured_at AT TIME ZONE 'UTC')::date";

/**
 * A partition that had not begun, or that a backfill met before its end, says nothing about how the
 * check stands.
 */
const IS_DUE = `(day < ${MEASURED_ON} OR history_ds IS NOT NULL OR (mode = 'run' AND day = ${MEASURED_ON}))`;

const latestAmong = (condition: string): string =>
  `(SELECT run_id, coalesce(ds, ''), coalesce(window_start, 'null') FROM assay.results
    WHERE check_id = listing.check_id AND mode <> 'backtest' AND NOT is_ignored AND ${condition}
    ORDER BY day DESC, ds DESC NULLS LAST, seq DESC LIMIT 1)`;

/**
 * SQL for the last result of the latest partition or window that meets `condition`; of several
 * groups, the worst.
 */
function latestResult(condition: string): string {
  return `SELECT id, status FROM assay.results
    WHERE check_id = listing.check_id AND NOT is_ignored AND (run_id, coalesce(ds, ''), coalesce(window_start, 'null')) = (
      ${latestAmong(`${condition} AND (ds IS NULL OR ${IS_DUE})`)} UNION ALL ${latestAmong(condition)} LIMIT 1)
    ORDER BY array_position($2::text[], status) DESC, seq DESC LIMIT 1`;
}

/**
 * Notes each check's latest result. An advisory one gives way to the latest measured one, if that
 * is worse.
 */
export async function noteLatest(
  manager: EntityManager,
  checkIds: readonly string[],
): Promise<void> {
  const noted = await rows<{ check_id: string; is_advisory: boolean | null }>(
    manager,
    `UPDATE assay.check_listings listing SET (latest_id, latest_status) = (${latestResult('true')})
     WHERE check_id = ANY($1) RETURNING check_id, (SELECT is_advisory FROM assay.results WHERE id = latest_id)`,
    [checkIds, STATUSES],
  );
  const advisoryCheckIds = noted.filter((row) => row.is_advisory).map((row) => row.check_id);
  if (advisoryCheckIds.length === 0) {
    return;
  }
  await manager.query(
    `UPDATE assay.check_listings SET latest_id = measured.id, latest_status = measured.status
     FROM assay.check_listings listing, LATERAL (${latestResult('NOT is_advisory')}) AS measured
     WHERE listing.check_id = ANY($1) AND check_listings.check_id = listing.check_id
       AND array_position($2::text[], measured.status) > array_position($2::text[], listing.latest_status)`,
    [advisoryCheckIds, STATUSES],
  );
}

/**
 * Follows checks that were just saved. Those that are now filed elsewhere take their counts along.
 */
export async function relist(manager: EntityManager, checkIds: readonly string[]): Promise<void> {
  await lockListings(manager, checkIds);
  const moved = await rows<{ id: string }>(
    manager,
    `SELECT id FROM assay.checks JOIN assay.check_listings listing ON check_id = id WHERE id = ANY($1)
     AND (checks.space_id, checks.sources, checks.product_ids) <> (listing.space_id, listing.sources, listing.product_ids)`,
    [checkIds],
  );
  const movedIds = moved.map(({ id }) => id);
  await tally(manager, -1, 'check_id', movedIds);
  const columns = [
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
  await manager.query(
    `INSERT INTO assay.check_listings (check_id, ${columns.join(', ')})
     SELECT id, name, lower(name || ' ' || dataset), space_id, sources, product_ids, tags, definition ->> 'owner', dataset, check_type,
       archived_at IS NOT NULL
     FROM assay.checks WHERE id = ANY($1)
     ON CONFLICT (check_id) DO UPDATE SET ${columns.map((column) => `${column} = excluded.${column}`).join(', ')}`,
    [checkIds],
  );
  await tally(manager, 1, 'check_id', movedIds);
  await noteLatest(manager, checkIds);
}
