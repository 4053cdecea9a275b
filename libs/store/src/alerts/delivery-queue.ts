import { type DataSource, type EntityManager, In } from 'typeorm';
import { persistently } from '../database/persistently.js';
import { lock, rows } from '../database/sql.js';
import { type Channel, DeliveryRow } from './alert.entity.js';
import { isGroupBusy } from './run-groups.js';

/**
 * A delivery waits for earlier ones of its check to the same place, so a recovery never overtakes
 * its alert. One that was muted in the middle of a try counts until that try ends.
 */
const EARLIER = `SELECT FROM assay.deliveries earlier
  WHERE (earlier.state = 'pending' OR earlier.leased_until > now()) AND earlier.seq < deliveries.seq
    AND (earlier.check_id, earlier.channel, earlier.target) = (deliveries.check_id, deliveries.channel, deliveries.target)`;

const IS_READY = `state = 'pending' AND (attempts = 0 OR next_attempt_at <= $1)
  AND (leased_until IS NULL OR leased_until < now()) AND NOT EXISTS (${EARLIER})`;

const IS_OF_GROUP = `state = 'pending' AND (group_key, channel, target, message->>'kind') = ($2, $3, $4, $5)`;

const groupOf = ({ groupKey, channel, target, message }: DeliveryRow): unknown[] => [
  groupKey,
  channel,
  target,
  message.kind,
];

export type Attempt =
  | { state: 'sent' }
  | { state: 'failed'; error: string }
  | { state: 'pending'; error: string; nextAttemptAt: Date };

/** Whether a message that has not been tried yet should wait for more of its run. */
async function isGathering(
  manager: EntityManager,
  head: DeliveryRow,
  waitsSince: Date,
): Promise<boolean> {
  if (head.groupKey === null || head.createdAt <= waitsSince) {
    return false;
  }
  // A member that stands behind an older message is worth the wait too. Only an older one, or two
  // could wait for each other.
  const sql = `
    WITH members AS (SELECT seq, check_id, channel, target, created_at FROM assay.deliveries WHERE ${IS_OF_GROUP} AND message_id IS NULL)
    SELECT min(created_at) <= $1 AS is_overdue, bool_or(EXISTS (
      ${EARLIER} AND (earlier.message_id IS NOT NULL OR earlier.seq < (SELECT min(seq) FROM members)))) AS is_behind
    FROM members deliveries`;
  // The sweep offers a group's oldest delivery, so the wait ends on time without a look at the
  // others.
  if (await isGroupBusy(manager, head.groupKey)) {
    return true;
  }
  const [group] = await rows<{ is_overdue: boolean; is_behind: boolean }>(manager, sql, [
    waitsSince,
    ...groupOf(head),
  ]);
  return group !== undefined && group.is_behind && !group.is_overdue;
}

export class DeliveryQueue {
  constructor(private readonly database: DataSource) {}

  /**
   * Leases the delivery, and those that share its message, for one attempt; none if it is not ready
   * or another notifier has it. The first attempt settles which deliveries make up the message.
   */
  async claim(
    id: string,
    now: Date,
    limits: { leaseMs: number; groupWaitMs: number },
  ): Promise<DeliveryRow[]> {
    const seen = await this.database.manager.findOneBy(DeliveryRow, { id, state: 'pending' });
    if (!seen) {
      return [];
    }
    return this.database.transaction(async (manager) => {
      await lock(manager, `message ${seen.groupKey ?? id} ${seen.channel} ${seen.target}`);
      const sql = `SELECT message_id FROM assay.deliveries WHERE id = $2 AND ${IS_READY}`;
      const [head] = await rows<{ message_id: string | null }>(manager, sql, [now, id]);
      if (!head) {
        return [];
      }
      if (
        head.message_id === null &&
        (await isGathering(manager, seen, new Date(+now - limits.groupWaitMs)))
      ) {
        await manager.query('UPDATE assay.deliveries SET published_at = NULL WHERE id = $1', [id]);
        return [];
      }
      const claimed = await rows<{ id: string }>(
        manager,
        `UPDATE assay.deliveries
         SET message_id = coalesce(message_id, $6), leased_until = now() + $8 * interval '1 millisecond', attempts = attempts + 1
         WHERE (id = $6 OR (${IS_OF_GROUP} AND message_id IS NOT DISTINCT FROM $7)) AND ${IS_READY} RETURNING id`,
        [now, ...groupOf(seen), id, head.message_id, limits.leaseMs],
      );
      const ids = claimed.map((row) => row.id);
      return manager
        .createQueryBuilder(DeliveryRow, 'd')
        .where('d.id = ANY(:ids)', { ids })
        .orderBy('d.seq')
        .getMany();
    });
  }

  async record(deliveries: readonly DeliveryRow[], attempt: Attempt, now: Date): Promise<void> {
    const [nextAttemptAt, endedAt] =
      attempt.state === 'pending' ? [attempt.nextAttemptAt, null] : [null, now];
    const ids = deliveries.map((delivery) => delivery.id);
    // One that was muted meanwhile stays so, unless it got through. A failure of a notifier that
    // has lost its lease is dropped.
    await persistently(() =>
      this.database.query(
        `UPDATE assay.deliveries SET last_error = $3, leased_until = NULL, ended_at = coalesce($5, ended_at),
         state = CASE WHEN state = 'pending' OR $2 = 'sent' THEN $2 ELSE state END,
         next_attempt_at = CASE WHEN state = 'pending' THEN $4::timestamptz END
       WHERE id = ANY($1::uuid[]) AND state IN ('pending', 'muted')
         AND ($2 = 'sent' OR (id, attempts) IN (SELECT * FROM unnest($1::uuid[], $6::integer[])))`,
        [
          ids,
          attempt.state,
          'error' in attempt ? attempt.error : null,
          nextAttemptAt,
          endedAt,
          deliveries.map((delivery) => delivery.attempts),
        ],
      ),
    );
    // The messages of these deliveries and of those that waited for them are spent, so the next
    // sweep must send new ones.
    await this.database.query(
      `UPDATE assay.deliveries SET published_at = NULL WHERE id IN (
         SELECT id FROM assay.deliveries WHERE state = 'pending' AND published_at IS NOT NULL
           AND (check_id, channel, target) IN (SELECT check_id, channel, target FROM assay.deliveries WHERE id = ANY($1))
         FOR UPDATE SKIP LOCKED)`,
      [ids],
    );
  }

  /**
   * The oldest delivery of each message that is ready, unless that was put on the bus a moment ago.
   */
  sweep(now: Date): Promise<{ id: string; channel: Channel }[]> {
    const message =
      "coalesce(message_id::text, group_key, id::text), channel, target, message->>'kind'";
    return rows(
      this.database.manager,
      `UPDATE assay.deliveries SET published_at = now() WHERE id IN (
         SELECT id FROM assay.deliveries
         WHERE id IN (SELECT DISTINCT ON (${message}) id FROM assay.deliveries WHERE ${IS_READY} ORDER BY ${message}, seq)
           AND (published_at IS NULL OR published_at < now() - interval '10 seconds') FOR UPDATE SKIP LOCKED)
       RETURNING id, channel`,
      [now],
    );
  }

  ofAlerts(alertIds: readonly string[]): Promise<DeliveryRow[]> {
    return this.database.manager.find(DeliveryRow, {
      where: { alertId: In(alertIds) },
      order: { seq: 'ASC' },
    });
  }
}
