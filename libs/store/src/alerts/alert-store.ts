import type { DataSource } from 'typeorm';
import { chunks, lock, rows } from '../database/sql.js';
import { type AlertSituation, takeSituation } from './alert-situation.js';
import { type AlertUpdate, updateAlert } from './alert-update.js';
import { type Alert, AlertRow, type Delivery, DeliveryRow } from './alert.entity.js';

export type { AlertSituation, Finding, Notice, PastDelivery } from './alert-situation.js';
export type { AlertUpdate };

export interface AlertChanges {
  /** In the order in which they were opened. */
  alerts: Alert[];
  deliveries: Delivery[];
}

export class AlertStore {
  constructor(private readonly database: DataSource) {}

  /**
   * Takes a check's notices and stores what `decide` makes of them, all or nothing. Gives the new
   * deliveries.
   */
  consider(
    checkId: string,
    now: Date,
    decide: (situation: AlertSituation) => AlertChanges,
  ): Promise<Delivery[]> {
    return this.database.transaction(async (manager) => {
      await lock(manager, `alerts ${checkId}`);
      const situation = await takeSituation(manager, checkId, now);
      if (!situation) {
        return [];
      }
      const { alerts, deliveries } = decide(situation);
      for (const alert of alerts) {
        await manager.upsert(AlertRow, { ...alert }, ['id']);
      }
      for (const chunk of chunks(deliveries, 500)) {
        await manager.insert(DeliveryRow, chunk);
      }
      return deliveries;
    });
  }

  /**
   * The checks to consider again: the message of a notice must have been lost, a hold or a mute is
   * over, or the result that an `only_if` waits for may have come.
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
   * A change by hand; null if there is no such alert. The caller then publishes the check's id to
   * `notices`.
   */
  update(
    id: string,
    change: AlertUpdate,
    author: string,
    now: Date,
  ): Promise<AlertRow | 'already resolved' | null> {
    return this.database.transaction((manager) => updateAlert(manager, id, change, author, now));
  }

  find(id: string): Promise<AlertRow | null> {
    return this.database.manager.findOneBy(AlertRow, { id });
  }
}
