import type { DataSource, EntityManager } from 'typeorm';
import { lockListings } from '../checks/listing-rows.js';
import { lock, rows } from '../database/sql.js';
import { subtractFromRollups } from './rollups.js';

// In this file's SQL, $1 is the cutoff: the time before which things expire.

/** A step is small, because executors wait for the same listings' locks meanwhile. */
const ROWS_PER_STEP = 2000;

interface ExpiredResult {
  id: string;
  check_id: string;
  run_id: string;
}

/**
 * An old result of an old run expires, with these exceptions:
 * - It is ignored. Its value would be measured again, and return to the baseline.
 * - It is its check's latest result.
 * - It belongs to an alert that is open, or that waits for its mute to end.
 * - Its check has a notice that the notifier has yet to read.
 */
const EXPIRED_RESULTS = `
  SELECT id, check_id, run_id FROM assay.results
  WHERE mode <> 'backtest' AND measured_at < $1 AND NOT is_ignored
    AND EXISTS (SELECT FROM assay.runs WHERE runs.id = run_id AND ended_at < $1)
    AND NOT EXISTS (
      SELECT FROM assay.check_listings listing
      WHERE listing.check_id = results.check_id AND latest_id = results.id)
    AND NOT EXISTS (
      SELECT FROM assay.alerts
      WHERE alerts.check_id = results.check_id AND (resolved_at IS NULL OR awaits_unmute)
        AND results.id IN (result_id, resolving_result_id))
    AND NOT EXISTS (SELECT FROM assay.notices WHERE notices.check_id = results.check_id)`;

const HAS_NO_RESULTS = 'NOT EXISTS (SELECT FROM assay.results WHERE run_id = runs.id)';

const DELETE_SAMPLES = `
  UPDATE assay.results SET samples = NULL WHERE id IN (
    SELECT id FROM assay.results WHERE samples IS NOT NULL AND measured_at < $1
    LIMIT ${ROWS_PER_STEP} FOR UPDATE SKIP LOCKED)
  RETURNING id`;

/** It allows an extra day, since `used_at` may lag by an hour. */
const DELETE_UNUSED_STATEMENTS = `
  DELETE FROM assay.statements WHERE digest IN (
    SELECT digest FROM assay.statements
    WHERE used_at < $1::timestamptz - interval '1 day' AND NOT EXISTS (
      SELECT FROM assay.results
      WHERE mode <> 'backtest' AND measured_at < $1 AND statement_digest = digest)
    FOR UPDATE SKIP LOCKED)`;

const DELETE_RESOLVED_ALERTS = `
  WITH expired AS (
    SELECT id FROM assay.alerts
    WHERE resolved_at < $1 AND NOT awaits_unmute AND NOT coalesce(muted_until > $1, false)
      AND NOT EXISTS (SELECT FROM assay.deliveries WHERE alert_id = alerts.id AND state = 'pending')
    FOR UPDATE SKIP LOCKED
  ), deleted_deliveries AS (
    DELETE FROM assay.deliveries WHERE alert_id IN (SELECT id FROM expired)
  )
  DELETE FROM assay.alerts WHERE id IN (SELECT id FROM expired)`;

const DELETE_CANCELLED_RUNS = `
  DELETE FROM assay.runs WHERE is_cancelled AND ended_at < $1 AND ${HAS_NO_RESULTS}`;

async function deleteResults(manager: EntityManager, before: Date): Promise<boolean> {
  await lock(manager, 'retention');
  const candidates = await rows<ExpiredResult>(
    manager,
    `${EXPIRED_RESULTS} ORDER BY measured_at LIMIT ${ROWS_PER_STEP}`,
    [before],
  );
  if (candidates.length === 0) {
    return false;
  }

  // Executors lock runs before listings. Taking the locks in the same order avoids deadlocks.
  const runIds = [...new Set(candidates.map((result) => result.run_id))];
  const checkIds = candidates.map((result) => result.check_id);
  await manager.query('SELECT FROM assay.runs WHERE id = ANY($1) ORDER BY id FOR UPDATE', [runIds]);
  await lockListings(manager, checkIds);

  // The candidates are tested again, since one may have been ignored during the wait for the locks.
  const expired = await rows<ExpiredResult>(manager, `${EXPIRED_RESULTS} AND id = ANY($2)`, [
    before,
    candidates.map(({ id }) => id),
  ]);
  const resultIds = expired.map(({ id }) => id);
  await subtractFromRollups(manager, { resultIds });
  await manager.query('DELETE FROM assay.results WHERE id = ANY($1)', [resultIds]);

  await manager.query(`DELETE FROM assay.runs WHERE id = ANY($1) AND ${HAS_NO_RESULTS}`, [runIds]);
  await manager.query('UPDATE assay.runs SET is_expired = true WHERE id = ANY($1)', [
    expired.map((result) => result.run_id),
  ]);
  return true;
}

/** Deletes what is older than the retention settings allow. */
export class Retention {
  constructor(private readonly database: DataSource) {}

  /** Deletes some expired results, and the runs that they leave empty. True if more may be left. */
  deleteResults(before: Date): Promise<boolean> {
    return this.database.transaction((manager) => deleteResults(manager, before));
  }

  /** Deletes the sampled rows of some old results. True if more may be left. */
  async deleteSamples(before: Date): Promise<boolean> {
    const cleared = await rows(this.database.manager, DELETE_SAMPLES, [before]);
    return cleared.length === ROWS_PER_STEP;
  }

  /** Deletes what is of no use without the deleted results. */
  async deleteLeftovers(before: Date): Promise<void> {
    for (const sql of [DELETE_UNUSED_STATEMENTS, DELETE_RESOLVED_ALERTS, DELETE_CANCELLED_RUNS]) {
      await this.database.query(sql, [before]);
    }
  }
}
