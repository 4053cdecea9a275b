import { type EntityManager, In, IsNull } from 'typeorm';
import { type AlertStatus, type Counterpart, isAlarming } from '#libs/alerts';
import type { AlertMessage } from '#libs/channels';
import type { Result } from '#libs/results';
import { CheckRow } from '../checks/check.entity.js';
import { rows } from '../database/sql.js';
import { ResultRow } from '../results/result.entity.js';
import { counterpartOf } from './alert-counterpart.js';
import { type Alert, AlertRow, type Delivery } from './alert.entity.js';
import { areGroupsOfOneResult, groupKeyOf } from './run-groups.js';

const NOTICES_AT_ONCE = 1000;
/** How long a bad result waits for the check that its `only_if` names. */
const COUNTERPART_WAIT_MINUTES = 5;

/** A result, with what a message says beside it. */
export interface Finding {
  result: ResultRow;
  /** The other groups of the result's run and partition that did not pass. */
  otherGroups: NonNullable<Result['group']>[];
  groupKey: string;
}

/** A new result that the notifier has yet to consider. */
export interface Notice extends Finding {
  alertKey: string;
  /** Only for a bad result of a check with an `only_if`. */
  counterpart?: Counterpart;
}

/** What the notifier needs to know of an earlier delivery. */
export interface PastDelivery extends Pick<
  Delivery,
  'alertId' | 'channel' | 'target' | 'state' | 'attempts'
> {
  kind: AlertMessage['kind'];
  alertStatus: AlertStatus | null;
}

export interface AlertSituation {
  check: CheckRow;
  /** Oldest first, as are the alerts and deliveries. */
  notices: Notice[];
  /** Those that are open, muted or just changed by hand. */
  alerts: Alert[];
  changedByHand: Set<string>;
  /** Those of `alerts`, without the repeats. */
  deliveries: PastDelivery[];
  /** By result id. It has the latest results of the alerts that are muted or changed by hand. */
  findings: Map<string, Finding>;
}

interface NoticeRow {
  seq: string;
  result_id: string | null;
  alert_id: string | null;
  alert_key: string;
  waiting_since: Date | null;
}

async function findingsOf(
  manager: EntityManager,
  ids: readonly string[],
): Promise<Map<string, Finding>> {
  if (ids.length === 0) {
    return new Map();
  }
  const results = new Map(
    (await manager.findBy(ResultRow, { id: In(ids) })).map((result) => [result.id, result]),
  );
  const extras = await rows<Omit<Finding, 'result'> & { id: string }>(
    manager,
    `SELECT id, ${groupKeyOf('own.run_id')} AS "groupKey", (
       SELECT coalesce(json_agg(other.group_values ORDER BY other.seq), '[]') FROM assay.results other
       WHERE own.group_values IS NOT NULL AND own.status <> 'pass'
         AND ${areGroupsOfOneResult('other', 'own')}
         AND other.id <> own.id AND other.group_values IS NOT NULL AND other.status IN ('warning', 'fail', 'error')
     ) AS "otherGroups" FROM assay.results own WHERE id = ANY($1)`,
    [[...results.keys()]],
  );
  return new Map(
    extras.map(({ id, ...extra }) => [id, { result: results.get(id) as ResultRow, ...extra }]),
  );
}

async function pastDeliveries(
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

/** Null while the notice must wait for the check that its `only_if` names. */
async function readyNotice(
  manager: EntityManager,
  check: CheckRow,
  row: NoticeRow,
  finding: Finding,
  now: Date,
): Promise<Notice | null> {
  const notice = { ...finding, alertKey: row.alert_key };
  const policy = check.definition.alerting;
  if (policy?.mode !== 'only_if' || check.archivedAt || !isAlarming(finding.result.status)) {
    return notice;
  }
  const counterpart = await counterpartOf(manager, policy, finding.result, finding.groupKey);
  if (counterpart !== 'awaited') {
    return { ...notice, counterpart };
  }
  if (+now - +(row.waiting_since ?? now) >= COUNTERPART_WAIT_MINUTES * 60_000) {
    return {
      ...notice,
      counterpart: { fault: `gave no result within ${COUNTERPART_WAIT_MINUTES} minutes` },
    };
  }
  // The wait of those behind it begins now too, or their waits would add up.
  const sql =
    'UPDATE assay.notices SET waiting_since = $3 WHERE check_id = $1 AND seq >= $2 AND waiting_since IS NULL';
  await manager.query(sql, [check.id, row.seq, now]);
  return null;
}

/**
 * Takes a check's notices, up to the first that waits for an explanation or another check. Changes
 * by hand wait for nothing. Null if there is nothing to consider. The caller holds the check's
 * lock.
 */
export async function takeSituation(
  manager: EntityManager,
  checkId: string,
  now: Date,
): Promise<AlertSituation | null> {
  const waiting = await rows<NoticeRow>(
    manager,
    `SELECT * FROM assay.notices
     WHERE check_id = $1
       AND (alert_id IS NOT NULL OR seq < ALL (SELECT seq FROM assay.notices WHERE check_id = $1 AND held_until > now()))
     ORDER BY alert_id IS NULL, seq LIMIT ${NOTICES_AT_ONCE}`,
    [checkId],
  );
  const changedByHand = new Set(waiting.flatMap((notice) => notice.alert_id ?? []));
  const alerts = await manager.find(AlertRow, {
    where: [
      { checkId, resolvedAt: IsNull() },
      { checkId, awaitsUnmute: true },
      { id: In([...changedByHand]) },
    ],
    order: { seq: 'ASC' },
  });
  const reviewed = alerts.filter((alert) => alert.awaitsUnmute || changedByHand.has(alert.id));
  if (waiting.length === 0 && reviewed.length === 0) {
    return null;
  }

  const check = await manager.findOneByOrFail(CheckRow, { id: checkId });
  const findings = await findingsOf(manager, [
    ...waiting.flatMap((notice) => notice.result_id ?? []),
    ...reviewed.map((alert) => alert.resolvingResultId ?? alert.resultId),
  ]);
  const notices: Notice[] = [];
  const taken: string[] = [];
  for (const row of waiting) {
    const finding = findings.get(row.result_id ?? '');
    const notice = finding && (await readyNotice(manager, check, row, finding, now));
    if (notice === null) {
      break;
    }
    if (notice) {
      notices.push(notice);
    }
    taken.push(row.seq);
  }
  await manager.query('DELETE FROM assay.notices WHERE seq = ANY($1)', [taken]);
  return {
    check,
    notices,
    alerts,
    changedByHand,
    findings,
    deliveries: await pastDeliveries(manager, alerts),
  };
}
