import type { DataSource, EntityManager } from 'typeorm';
import { lockListings, tally } from '../checks/summaries.js';
import { lock, rows } from '../database/sql.js';

/** Small enough that executors, which wait for the same listings, hardly notice. */
const AT_ONCE = 2000;

/** An ignored result stays, or its value would be measured again and return to the baseline. */
const IS_EXPENDABLE = `mode <> 'backtest' AND measured_at < $1 AND NOT is_ignored
  AND EXISTS (SELECT FROM assay.runs WHERE runs.id = run_id AND ended_at < $1)
  AND NOT EXISTS (SELECT FROM assay.check_listings listing WHERE listing.check_id = results.check_id AND latest_id = results.id)
  AND NOT EXISTS (SELECT FROM assay.alerts WHERE alerts.check_id = results.check_id 
    AND (resolved_at IS NULL OR awaits_unmute) AND results.id IN (result_id, resolving_result_id))
  AND NOT EXISTS (SELECT FROM assay.notices WHERE notices.check_id = results.check_id)`;

async function deleteResults(manager: EntityManager, before: Date): Promise<boolean> {
  await lock(manager, 'retention');
  type Old = { id: string; check_id: string; run_id: string };
  const select = `SELECT id, check_id, run_id FROM assay.results WHERE ${IS_EXPENDABLE}`;
  const candidates = await rows<Old>(manager, `${select} ORDER BY measured_at LIMIT ${AT_ONCE}`, [
    before,
  ]);
  if (candidates.length === 0) {
    return false;
  }
  // Runs before listings, as executors take them.
  const runIds = [...new Set(candidates.map((result) => result.run_id))];
  await manager.query('SELECT FROM assay.runs WHERE id = ANY($1) ORDER BY id FOR UPDATE', [runIds]);
  await lockListings(
    manager,
    candidates.map((result) => result.check_id),
  );
  // One may have been ignored while the locks were awaited.
  const old = await rows<Old>(manager, `${select} AND id = ANY($2)`, [
    before,
    candidates.map(({ id }) => id),
  ]);
  const ids = old.map(({ id }) => id);
  await tally(manager, -1, 'id', ids);
  await manager.query('DELETE FROM assay.results WHERE id = ANY($1)', [ids]);
  await manager.query(
    'DELETE FROM assay.runs WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM assay.results WHERE run_id = runs.id)',
    [runIds],
  );
  await manager.query('UPDATE assay.runs SET is_expired = true WHERE id = ANY($1)', [
    old.map((result) => result.run_id),
  ]);
  return true;
}

/** Deletes what is old, a little at a time. Each step gives whether there may be more. */
export class Retention {
  constructor(private readonly database: DataSource) {}

  deleteResults(before: Date): Promise<boolean> {
    return this.database.transaction((manager) => deleteResults(manager, before));
  }

  async deleteSamples(before: Date): Promise<boolean> {
    const sql = `UPDATE assay.results SET samples = NULL WHERE id IN (
      SELECT id FROM assay.results WHERE samples IS NOT NULL AND measured_at < $1 LIMIT ${AT_ONCE} FOR UPDATE SKIP LOCKED) RETURNING id`;
    return (await rows(this.database.manager, sql, [before])).length === AT_ONCE;
  }

  /**
   * What was only of use beside the deleted results: their SQL, resolved alerts, and runs that were
   * cancelled.
   */
  async deleteLeftovers(before: Date): Promise<void> {
    const statements = [
      // `used_at` may lag by an hour.
      `DELETE FROM assay.statements WHERE digest IN (
         SELECT digest FROM assay.statements WHERE used_at < $1::timestamptz - interval '1 day' AND NOT EXISTS (
           SELECT FROM assay.results WHERE mode <> 'backtest' AND measured_at < $1 AND statement_digest = digest) FOR UPDATE SKIP LOCKED)`,
      `WITH old AS (
         SELECT id FROM assay.alerts WHERE resolved_at < $1 AND NOT awaits_unmute AND NOT coalesce(muted_until > $1, false)
           AND NOT EXISTS (SELECT FROM assay.deliveries WHERE alert_id = alerts.id AND state = 'pending') FOR UPDATE SKIP LOCKED),
       sent AS (DELETE FROM assay.deliveries WHERE alert_id IN (SELECT id FROM old))
       DELETE FROM assay.alerts WHERE id IN (SELECT id FROM old)`,
      'DELETE FROM assay.runs WHERE is_cancelled AND ended_at < $1 AND NOT EXISTS (SELECT FROM assay.results WHERE run_id = runs.id)',
    ];
    for (const sql of statements) {
      await this.database.query(sql, [before]);
    }
  }
}
