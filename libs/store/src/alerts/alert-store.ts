import type { DataSource } from 'typeorm';
import type { AlertChanges, AlertSnapshot, Delivery, ManualChange } from '#libs/alerts';
import { chunks, rows } from '../database/sql.js';
import { lockAlerts } from './alert-lock.js';
import { AlertRow, DeliveryRow } from './alert.entity.js';
import { changeAlert } from './change-alert.js';
import { takeSnapshot } from './take-snapshot.js';

const DELIVERIES_PER_INSERT = 500;

/**
 * Loads, locks and writes alerts; `libs/alerts` makes the decisions. Its work comes from `notices`,
 * a transactional outbox: a row is committed together with the result or the change by hand that it
 * announces, and deleted together with what is decided about it.
 */
export class AlertStore {
  constructor(private readonly database: DataSource) {}

  /**
   * Takes a check's notices out of the outbox and stores the changes that `decide` gives, in one
   * transaction. Gives the new deliveries.
   */
  processNotices(
    checkId: string,
    now: Date,
    decide: (snapshot: AlertSnapshot) => AlertChanges,
  ): Promise<Delivery[]> {
    return this.database.transaction(async (manager) => {
      await lockAlerts(manager, checkId);
      const snapshot = await takeSnapshot(manager, checkId, now);
      if (!snapshot) {
        return [];
      }

      const { alerts, deliveries } = decide(snapshot);
      for (const alert of alerts) {
        await manager.upsert(AlertRow, { ...alert }, ['id']);
      }
      for (const chunk of chunks(deliveries, DELIVERIES_PER_INSERT)) {
        await manager.insert(DeliveryRow, chunk);
      }
      return deliveries;
    });
  }

  /**
   * Gives the ids of the checks to consider again, because the bus must have lost a notice's
   * message, a hold or a mute is over, or the result that an `only_if` waits for may have come.
   */
  async sweep(now: Date): Promise<string[]> {
    const due = await rows<{ check_id: string }>(
      this.database.manager,
      `WITH stale AS (
         UPDATE assay.notices SET published_at = now()
         WHERE seq IN (
           SELECT seq FROM assay.notices
           WHERE published_at < now() - interval '5 seconds' OR held_until BETWEEN published_at AND now()
             OR waiting_since IS NOT NULL FOR UPDATE SKIP LOCKED)
         RETURNING check_id)
       SELECT check_id FROM stale
       UNION SELECT check_id FROM assay.alerts WHERE awaits_unmute AND (muted_until IS NULL OR muted_until <= $1)`,
      [now],
    );
    return due.map((row) => row.check_id);
  }

  /**
   * Stores a change by hand, or gives null if there is no such alert. The caller must then publish
   * the check's id to the `notices` queue.
   */
  update(
    id: string,
    change: ManualChange,
    author: string,
    now: Date,
  ): Promise<AlertRow | 'already resolved' | null> {
    return this.database.transaction((manager) => changeAlert(manager, id, change, author, now));
  }

  find(id: string): Promise<AlertRow | null> {
    return this.database.manager.findOneBy(AlertRow, { id });
  }
}
