import type { EntityManager } from 'typeorm';
import { lock } from '../database/sql.js';
import { AlertRow } from './alert.entity.js';

export interface AlertUpdate {
  /** `open` withdraws an acknowledgement. */
  status?: 'open' | 'acknowledged' | 'resolved';
  notes?: string | null;
  mutedUntil?: Date | null;
}

function statusChange(
  alert: AlertRow,
  status: AlertUpdate['status'],
  author: string,
  now: Date,
): Partial<AlertRow> {
  if (alert.resolvedAt) {
    return {};
  }
  if (status === 'resolved') {
    return { resolvedAt: now, resolvedBy: author };
  }
  if (status === 'acknowledged' && !alert.acknowledgedAt) {
    return { acknowledgedAt: now, acknowledgedBy: author };
  }
  return status === 'open' ? { acknowledgedAt: null, acknowledgedBy: null } : {};
}

/**
 * A mute is one for a check and its variables, so it is set on each of their alerts that may yet
 * have something to say. What it withdraws here, the notifier sends anew when it ends, if that is
 * still news.
 */
async function mute(
  manager: EntityManager,
  alert: AlertRow,
  until: Date | null,
  now: Date,
): Promise<void> {
  await manager.query(
    `WITH muted AS (
       UPDATE assay.alerts SET muted_until = $4, awaits_unmute = awaits_unmute OR $5
       WHERE check_id = $2 AND alert_key = $3 AND (id = $1 OR resolved_at IS NULL OR awaits_unmute OR id IN (
         SELECT alert_id FROM assay.deliveries WHERE check_id = $2 AND state = 'pending'))
       RETURNING id)
     UPDATE assay.deliveries SET state = 'muted', next_attempt_at = NULL, ended_at = $6
     WHERE $5 AND alert_id IN (SELECT id FROM muted) AND state = 'pending'
       AND (channel <> 'pagerduty' OR message->>'kind' = 'trigger')`,
    [alert.id, alert.checkId, alert.alertKey, until, until !== null && until > now, now],
  );
  // Those that waited behind a withdrawn one are for the next sweep.
  const sql =
    "UPDATE assay.deliveries SET published_at = NULL WHERE check_id = $1 AND state = 'pending'";
  await manager.query(sql, [alert.checkId]);
}

export async function updateAlert(
  manager: EntityManager,
  id: string,
  { status, notes, mutedUntil }: AlertUpdate,
  author: string,
  now: Date,
): Promise<AlertRow | 'already resolved' | null> {
  const found = await manager.findOneBy(AlertRow, { id });
  if (!found) {
    return null;
  }
  // The notifier's lock. It may have changed the alert by the time we get it.
  await lock(manager, `alerts ${found.checkId}`);
  const alert = await manager.findOneByOrFail(AlertRow, { id });
  if (alert.resolvedAt && (status === 'open' || status === 'acknowledged')) {
    return 'already resolved';
  }

  const changes = {
    ...statusChange(alert, status, author, now),
    ...(notes !== undefined && { notes }),
  };
  if (Object.keys(changes).length > 0) {
    await manager.update(AlertRow, id, changes);
  }
  if (mutedUntil !== undefined) {
    await mute(manager, alert, mutedUntil, now);
  }
  if (changes.resolvedAt || changes.acknowledgedAt || mutedUntil !== undefined) {
    const sql = 'INSERT INTO assay.notices (check_id, alert_key, alert_id) VALUES ($1, $2, $3)';
    await manager.query(sql, [alert.checkId, alert.alertKey, id]);
  }
  return manager.findOneByOrFail(AlertRow, { id });
}
