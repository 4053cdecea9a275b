import type { EntityManager } from 'typeorm';
import {
  type ManualChange,
  type MuteCandidates,
  type PendingDelivery,
  planManualChange,
  planMute,
} from '#libs/alerts';
import { rows } from '../database/sql.js';
import { lockAlerts } from './alert-lock.js';
import { AlertRow } from './alert.entity.js';

async function loadMuteCandidates(
  manager: EntityManager,
  checkId: string,
): Promise<MuteCandidates> {
  const deliveries = await rows<PendingDelivery>(
    manager,
    `SELECT id, alert_id AS "alertId", channel, message->>'kind' AS kind
     FROM assay.deliveries WHERE check_id = $1 AND state = 'pending'`,
    [checkId],
  );
  const alerts = await rows<Pick<AlertRow, 'id' | 'alertKey'>>(
    manager,
    `SELECT id, alert_key AS "alertKey" FROM assay.alerts
     WHERE check_id = $1 AND (resolved_at IS NULL OR awaits_unmute OR id = ANY($2))`,
    [checkId, deliveries.map((delivery) => delivery.alertId)],
  );
  return { alerts, deliveries };
}

async function applyMute(
  manager: EntityManager,
  alert: AlertRow,
  mutedUntil: Date | null,
  now: Date,
): Promise<void> {
  const plan = planMute(alert, mutedUntil, await loadMuteCandidates(manager, alert.checkId), now);

  await manager.query(
    'UPDATE assay.alerts SET muted_until = $2, awaits_unmute = awaits_unmute OR $3 WHERE id = ANY($1)',
    [plan.alertIds, mutedUntil, plan.isMuting],
  );
  // The lock keeps deliveries from being added, but an attempt may have ended one since we read it.
  await manager.query(
    `UPDATE assay.deliveries SET state = 'muted', next_attempt_at = NULL, ended_at = $2
     WHERE id = ANY($1) AND state = 'pending'`,
    [plan.withdrawnDeliveryIds, now],
  );
  // Deliveries that waited behind a withdrawn one may be ready, so the next sweep publishes them.
  await manager.query(
    "UPDATE assay.deliveries SET published_at = NULL WHERE check_id = $1 AND state = 'pending'",
    [alert.checkId],
  );
}

/** Stores a change by hand, in the caller's transaction. Gives null if there is no such alert. */
export async function changeAlert(
  manager: EntityManager,
  id: string,
  change: ManualChange,
  author: string,
  now: Date,
): Promise<AlertRow | 'already resolved' | null> {
  const found = await manager.findOneBy(AlertRow, { id });
  if (!found) {
    return null;
  }
  await lockAlerts(manager, found.checkId);
  // The notifier may have changed the alert while we waited for the lock.
  const alert = await manager.findOneByOrFail(AlertRow, { id });

  const plan = planManualChange(alert, change, author, now);
  if (plan === 'already resolved') {
    return plan;
  }

  if (Object.keys(plan.fields).length > 0) {
    await manager.update(AlertRow, id, plan.fields);
  }
  if (change.mutedUntil !== undefined) {
    await applyMute(manager, alert, change.mutedUntil, now);
  }
  if (plan.needsNotice) {
    const sql = 'INSERT INTO assay.notices (check_id, alert_key, alert_id) VALUES ($1, $2, $3)';
    await manager.query(sql, [alert.checkId, alert.alertKey, id]);
  }
  return manager.findOneByOrFail(AlertRow, { id });
}
