import type { EntityManager } from 'typeorm';
import { STATUSES } from '#libs/results';
import { rows } from '../database/sql.js';

// In this file's SQL, `listing` is the check's row of `check_listings`, and $2 lists the statuses
// from best to worst.

const MEASURED_ON = "(measured_at AT TIME ZONE 'UTC')::date";

/**
 * Whether a result's partition was due when it was measured. A partition that had not begun, or
 * that a backfill read before its end, says nothing about the check's current status.
 */
const WAS_DUE = `(day < ${MEASURED_ON} OR history_ds IS NOT NULL
  OR (mode = 'run' AND day = ${MEASURED_ON}))`;

/** The results of all groups of one run and one partition or window have the same key. */
const PARTITION_KEY = "run_id, coalesce(ds, ''), coalesce(window_start, 'null')";

function latestPartitionSql(condition: string): string {
  return `(
    SELECT ${PARTITION_KEY} FROM assay.results
    WHERE check_id = listing.check_id AND mode <> 'backtest' AND NOT is_ignored AND ${condition}
    ORDER BY day DESC, ds DESC NULLS LAST, seq DESC LIMIT 1)`;
}

/**
 * Selects the worst result from the last run of the latest partition or window that meets
 * `condition`. A partition that was not due counts only if the check has no other.
 */
function latestResultSql(condition: string): string {
  const latestDue = latestPartitionSql(`${condition} AND (ds IS NULL OR ${WAS_DUE})`);
  const latestOfAll = latestPartitionSql(condition);
  return `
    SELECT id, status FROM assay.results
    WHERE check_id = listing.check_id AND NOT is_ignored
      AND (${PARTITION_KEY}) = (${latestDue} UNION ALL ${latestOfAll} LIMIT 1)
    ORDER BY array_position($2::text[], status) DESC, seq DESC LIMIT 1`;
}

const SET_LATEST = `
  UPDATE assay.check_listings listing SET (latest_id, latest_status) = (${latestResultSql('true')})
  WHERE check_id = ANY($1)
  RETURNING check_id, (SELECT is_advisory FROM assay.results WHERE id = latest_id)`;

const PREFER_WORSE_MEASUREMENT = `
  UPDATE assay.check_listings SET latest_id = measured.id, latest_status = measured.status
  FROM assay.check_listings listing, LATERAL (${latestResultSql('NOT is_advisory')}) AS measured
  WHERE listing.check_id = ANY($1) AND check_listings.check_id = listing.check_id
    AND array_position($2::text[], measured.status)
      > array_position($2::text[], listing.latest_status)`;

/**
 * Writes each check's latest result into its listing. If that result is advisory, and the latest
 * measured result is worse, the measured one is written instead.
 */
export async function updateLatestResults(
  manager: EntityManager,
  checkIds: readonly string[],
): Promise<void> {
  const updated = await rows<{ check_id: string; is_advisory: boolean | null }>(
    manager,
    SET_LATEST,
    [checkIds, STATUSES],
  );
  const advisoryCheckIds = updated.filter((row) => row.is_advisory).map((row) => row.check_id);
  if (advisoryCheckIds.length > 0) {
    await manager.query(PREFER_WORSE_MEASUREMENT, [advisoryCheckIds, STATUSES]);
  }
}
