import type { EntityManager } from 'typeorm';
import { lock } from '../database/sql.js';

// The rollups, in the table `tallies`, count results by space, sources, product, day and status, so
// that statistics need not read all of history. A row with a null product counts the whole space.
//
// Writers only append rows, with positive or negative counts, and the scheduler merges them later.
// So executors never wait for each other on a counter. To keep the counts exact, a writer holds the
// lock on the check's listing (`lockListings`).

/** For this many hours, the rollups know the hour of each measurement. Later they know the day. */
export const HOURLY_ROLLUP_HOURS = 72;
/** Hours are kept a little longer than readers are promised. */
const SPARE_HOURS = 2;
const HOUR_MS = 3_600_000;

/** Picks results by their own ids, or all the results of some checks. */
type ResultSelection = { resultIds: readonly string[] } | { checkIds: readonly string[] };

async function appendCounts(
  manager: EntityManager,
  selection: ResultSelection,
  sign: 1 | -1,
): Promise<void> {
  const { column, ids } =
    'resultIds' in selection
      ? { column: 'id', ids: selection.resultIds }
      : { column: 'check_id', ids: selection.checkIds };
  if (ids.length === 0) {
    return;
  }
  await manager.query(
    `INSERT INTO assay.tallies
       (space_id, sources, product_id, day, hour, status, is_ignored, results, valued, value_sum)
     SELECT
       space_id, sources, product_id, day, date_trunc('hour', measured_at, 'UTC'), status, is_ignored,
       ${sign} * count(*), ${sign} * count(value), ${sign} * coalesce(sum(value::numeric), 0)
     FROM assay.results JOIN assay.check_listings USING (check_id),
       unnest(array_append(product_ids, NULL)) AS product_id
     WHERE results.${column} = ANY($1) AND mode <> 'backtest'
     GROUP BY 1, 2, 3, 4, 5, 6, 7`,
    [ids],
  );
}

/** Call this after results were inserted or changed. */
export function addToRollups(manager: EntityManager, selection: ResultSelection): Promise<void> {
  return appendCounts(manager, selection, 1);
}

/** Call this before results are deleted or changed. */
export function subtractFromRollups(
  manager: EntityManager,
  selection: ResultSelection,
): Promise<void> {
  return appendCounts(manager, selection, -1);
}

/**
 * Rewrites every day that has unmerged rows, and if $2 is true, also every day that still has
 * hourly rows from before $1. Hours before $1 are folded into their days.
 */
const MERGE = `
WITH days AS (
  SELECT day FROM assay.tallies WHERE NOT is_merged
  UNION
  SELECT day FROM assay.tallies WHERE $2 AND hour < $1 AND hour <> date_trunc('day', hour, 'UTC')
), deleted AS (
  DELETE FROM assay.tallies WHERE day IN (SELECT day FROM days) RETURNING *
)
INSERT INTO assay.tallies
SELECT space_id, sources, product_id, day,
  CASE WHEN hour < $1 THEN date_trunc('day', hour, 'UTC') ELSE hour END,
  status, is_ignored, sum(results), sum(valued), sum(value_sum), true
FROM deleted
GROUP BY 1, 2, 3, 4, 5, 6, 7
HAVING sum(results) <> 0 OR sum(valued) <> 0 OR sum(value_sum) <> 0`;

/** Merges the appended rows into one row for each key. Call it inside a transaction. */
export async function mergeRollups(
  manager: EntityManager,
  now: Date,
  compactsOldHours: boolean,
): Promise<void> {
  const hourlySince = new Date(now.getTime() - (HOURLY_ROLLUP_HOURS + SPARE_HOURS) * HOUR_MS);
  await lock(manager, 'tallies');
  await manager.query(MERGE, [hourlySince, compactsOldHours]);
}
