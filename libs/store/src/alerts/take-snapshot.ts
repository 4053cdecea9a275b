import { type EntityManager, In, IsNull } from 'typeorm';
import {
  type Alert,
  type AlertSnapshot,
  type Notice,
  onlyIfTimeout,
  onlyIfToDecide,
  type PastDelivery,
  type StoredResult,
} from '#libs/alerts';
import { CheckRow } from '../checks/check.entity.js';
import { rows } from '../database/sql.js';
import { AlertRow } from './alert.entity.js';
import { loadReferencedCheck } from './referenced-check.js';
import { loadStoredResults } from './stored-results.js';

const NOTICES_AT_ONCE = 1000;

/**
 * A row of the outbox. It has `result_id` for a new result, and `alert_id` for a change by hand.
 */
interface NoticeRow {
  seq: string;
  result_id: string | null;
  alert_id: string | null;
  alert_key: string;
  /** Since when it has waited for the check that its `only_if` names. */
  waiting_since: Date | null;
}

/** Changes by hand come first. Results follow, up to the first that is held for an explanation. */
const UNHELD_NOTICES = `
SELECT * FROM assay.notices
WHERE check_id = $1 AND (
  alert_id IS NOT NULL
  OR seq < ALL (SELECT seq FROM assay.notices WHERE check_id = $1 AND held_until > now()))
ORDER BY alert_id IS NULL, seq LIMIT ${NOTICES_AT_ONCE}`;

async function loadPastDeliveries(
  manager: EntityManager,
  alerts: readonly Alert[],
): Promise<PastDelivery[]> {
  if (alerts.length === 0) {
    return [];
  }
  return rows(
    manager,
    `SELECT alert_id AS "alertId", channel, target, state, message->>'kind' AS kind,
       message->>'alertStatus' AS "alertStatus", max(attempts) AS attempts
     FROM assay.deliveries WHERE alert_id = ANY($1) GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY max(seq)`,
    [alerts.map((alert) => alert.id)],
  );
}

/** Gives null while the notice must wait for the check that its `only_if` names. */
async function loadNotice(
  manager: EntityManager,
  check: CheckRow,
  row: NoticeRow,
  stored: StoredResult,
  now: Date,
): Promise<Notice | null> {
  const notice = { ...stored, alertKey: row.alert_key };
  const policy = onlyIfToDecide(check.definition.alerting, stored.result.status);
  if (!policy || check.archivedAt) {
    return notice;
  }

  const loaded = await loadReferencedCheck(manager, policy, stored);
  const referenced = loaded === 'awaited' ? onlyIfTimeout(row.waiting_since ?? now, now) : loaded;
  return referenced ? { ...notice, referenced } : null;
}

/** The notices behind this one start their wait with it. Otherwise their waits would add up. */
async function startWaiting(
  manager: EntityManager,
  checkId: string,
  row: NoticeRow,
  now: Date,
): Promise<void> {
  await manager.query(
    `UPDATE assay.notices SET waiting_since = $3
     WHERE check_id = $1 AND seq >= $2 AND waiting_since IS NULL`,
    [checkId, row.seq, now],
  );
}

/** Deletes the rows in order, up to the first that must wait, and gives the notices of results. */
async function takeNotices(
  manager: EntityManager,
  check: CheckRow,
  noticeRows: readonly NoticeRow[],
  results: ReadonlyMap<string, StoredResult>,
  now: Date,
): Promise<Notice[]> {
  const notices: Notice[] = [];
  const takenSeqs: string[] = [];
  for (const row of noticeRows) {
    const stored = row.result_id === null ? undefined : results.get(row.result_id);
    if (stored) {
      const notice = await loadNotice(manager, check, row, stored, now);
      if (!notice) {
        await startWaiting(manager, check.id, row, now);
        break;
      }
      notices.push(notice);
    }
    takenSeqs.push(row.seq);
  }

  await manager.query('DELETE FROM assay.notices WHERE seq = ANY($1)', [takenSeqs]);
  return notices;
}

/**
 * Takes a check's notices out of the outbox, and loads all that is needed to decide about them. It
 * stops at the first result that waits for an explanation or for another check; a change by hand
 * never waits. Gives null if there is nothing to decide. The caller must hold `lockAlerts`.
 */
export async function takeSnapshot(
  manager: EntityManager,
  checkId: string,
  now: Date,
): Promise<AlertSnapshot | null> {
  const noticeRows = await rows<NoticeRow>(manager, UNHELD_NOTICES, [checkId]);
  const changedByHand = new Set(noticeRows.map((row) => row.alert_id).filter((id) => id !== null));
  const alerts = await manager.find(AlertRow, {
    where: [
      { checkId, resolvedAt: IsNull() },
      { checkId, awaitsUnmute: true },
      { id: In([...changedByHand]) },
    ],
    order: { seq: 'ASC' },
  });
  const toReview = alerts.filter((alert) => alert.awaitsUnmute || changedByHand.has(alert.id));
  if (noticeRows.length === 0 && toReview.length === 0) {
    return null;
  }

  const check = await manager.findOneByOrFail(CheckRow, { id: checkId });
  const results = await loadStoredResults(manager, [
    ...noticeRows.map((row) => row.result_id).filter((id) => id !== null),
    ...toReview.map((alert) => alert.resolvingResultId ?? alert.resultId),
  ]);
  const notices = await takeNotices(manager, check, noticeRows, results, now);
  const deliveries = await loadPastDeliveries(manager, alerts);
  return {
    check: check.definition,
    isArchived: check.archivedAt !== null,
    notices,
    alerts,
    changedByHand,
    deliveries,
    results,
  };
}
