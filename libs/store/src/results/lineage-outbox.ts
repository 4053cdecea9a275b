import type { DataSource } from 'typeorm';
import type { Check } from '#libs/model';
import { countOf, entitiesAt, rows } from '../database/sql.js';
import { ResultRow } from './result.entity.js';

/** Results that were stored together, and have yet to be told to the lineage endpoint. */
export interface LineageParcel {
  id: string;
  storedAt: Date;
  /** This one included. */
  attempts: number;
  /** Without those that retention has deleted meanwhile. */
  findings: { result: ResultRow; check: Check }[];
}

const CLAIM = `
UPDATE assay.lineage_outbox SET held_until = $2, attempts = attempts + 1
WHERE id = (SELECT id FROM assay.lineage_outbox WHERE held_until IS NULL OR held_until <= $1 ORDER BY seq LIMIT 1 FOR UPDATE SKIP LOCKED)
RETURNING id, created_at, attempts, result_ids`;

export class LineageOutbox {
  constructor(private readonly database: DataSource) {}

  /** Whether new results are queued. What already waits stays either way. */
  async setWanted(isWanted: boolean): Promise<void> {
    await this.database.query(
      'UPDATE assay.installation SET emits_lineage = $1 WHERE emits_lineage <> $1',
      [isWanted],
    );
  }

  /** Takes the oldest parcel that nobody holds, and holds it until `heldUntil`. */
  async claim(now: Date, heldUntil: Date): Promise<LineageParcel | null> {
    const { manager } = this.database;
    type Claimed = { id: string; created_at: Date; attempts: number; result_ids: string[] };
    const [claimed] = await rows<Claimed>(manager, CLAIM, [now, heldUntil]);
    if (!claimed) {
      return null;
    }
    // A catalog shows an assertion's last outcome, so an advisory success would hide a measured
    // failure there.
    const select =
      "SELECT id FROM assay.results WHERE id = ANY($1) AND (status <> 'pass' OR NOT is_advisory) ORDER BY seq";
    const results = await entitiesAt(manager, ResultRow, select, [claimed.result_ids]);
    const versions = await rows<{ key: string; definition: Check }>(
      manager,
      `SELECT check_id || ' ' || version AS key, definition FROM assay.check_versions
       WHERE (check_id, version) IN (SELECT check_id, check_version FROM assay.results WHERE id = ANY($1))`,
      [claimed.result_ids],
    );
    const checks = new Map(versions.map(({ key, definition }) => [key, definition]));
    const findings = results.flatMap((result) => {
      const check = checks.get(`${result.checkId} ${result.checkVersion}`);
      return check ? { result, check } : [];
    });
    return { id: claimed.id, storedAt: claimed.created_at, attempts: claimed.attempts, findings };
  }

  async hold(id: string, until: Date): Promise<void> {
    await this.database.query('UPDATE assay.lineage_outbox SET held_until = $2 WHERE id = $1', [
      id,
      until,
    ]);
  }

  async remove(id: string): Promise<void> {
    await this.database.query('DELETE FROM assay.lineage_outbox WHERE id = $1', [id]);
  }

  /** Gives how many parcels it dropped. */
  dropOlderThan(days: number): Promise<number> {
    const sql = `WITH dropped AS (DELETE FROM assay.lineage_outbox WHERE created_at < now() - make_interval(days => $1) RETURNING 1)
                 SELECT count(*) FROM dropped`;
    return countOf(this.database.manager, sql, [days]);
  }

  size(): Promise<number> {
    return countOf(this.database.manager, 'SELECT count(*) FROM assay.lineage_outbox', []);
  }
}
