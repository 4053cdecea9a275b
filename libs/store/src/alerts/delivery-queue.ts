import { type DataSource, type EntityManager, In } from 'typeorm';
import type { AttemptOutcome } from '#libs/alerts';
import type { DeliveryChannel } from '#libs/channels';
import { withRetries } from '../database/retry.js';
import { lock, rows } from '../database/sql.js';
import { DeliveryRow } from './alert.entity.js';
import { isGroupBusy } from './run-groups.js';

/**
 * A delivery waits for earlier ones of its check to the same recipient, so a recovery never
 * overtakes its alert. One that was muted during an attempt is waited for until that attempt ends.
 */
const EARLIER = `SELECT FROM assay.deliveries earlier
  WHERE (earlier.state = 'pending' OR earlier.leased_until > now()) AND earlier.seq < deliveries.seq
    AND (earlier.check_id, earlier.channel, earlier.target) = (deliveries.check_id, deliveries.channel, deliveries.target)`;

/** $1 is the present time. */
const IS_READY = `state = 'pending' AND (attempts = 0 OR next_attempt_at <= $1)
  AND (leased_until IS NULL OR leased_until < now()) AND NOT EXISTS (${EARLIER})`;

/** $2 to $5 are what `groupValuesOf` gives. */
const IS_OF_GROUP = `state = 'pending' AND (group_key, channel, target, message->>'kind') = ($2, $3, $4, $5)`;

const groupValuesOf = ({ groupKey, channel, target, message }: DeliveryRow): unknown[] => [
  groupKey,
  channel,
  target,
  message.kind,
];

/**
 * `is_overdue` says that a member of the group has waited since $1. `is_behind` says that a member
 * waits behind an older message. Only an older one counts, or two groups could wait for each other.
 */
const GROUP_PROGRESS = `
WITH members AS (
  SELECT seq, check_id, channel, target, created_at FROM assay.deliveries
  WHERE ${IS_OF_GROUP} AND message_id IS NULL)
SELECT min(created_at) <= $1 AS is_overdue, bool_or(EXISTS (
  ${EARLIER} AND (earlier.message_id IS NOT NULL OR earlier.seq < (SELECT min(seq) FROM members))
)) AS is_behind
FROM members deliveries`;

/** What the deliveries of one message have in common. */
const MESSAGE_KEY =
  "coalesce(message_id::text, group_key, id::text), channel, target, message->>'kind'";

/**
 * Whether a delivery that has not been attempted should wait for more of its group. One that was
 * created by `waitCutoff` has waited long enough.
 */
async function shouldWaitForGroup(
  manager: EntityManager,
  delivery: DeliveryRow,
  waitCutoff: Date,
): Promise<boolean> {
  // The sweep publishes a group's oldest delivery, so its age alone ends the wait on time.
  if (delivery.groupKey === null || delivery.createdAt <= waitCutoff) {
    return false;
  }
  if (await isGroupBusy(manager, delivery.groupKey)) {
    return true;
  }

  const [group] = await rows<{ is_overdue: boolean; is_behind: boolean }>(manager, GROUP_PROGRESS, [
    waitCutoff,
    ...groupValuesOf(delivery),
  ]);
  return group !== undefined && group.is_behind && !group.is_overdue;
}

/**
 * The queue of messages to send, which is a transactional outbox: a delivery is committed with the
 * alert that it reports, and stays pending until an attempt ends it.
 */
export class DeliveryQueue {
  constructor(private readonly database: DataSource) {}

  /**
   * Leases the delivery, and those that share its message, for one attempt. Gives none if it is not
   * ready, or if another notifier has it. The first attempt fixes which deliveries share the
   * message.
   */
  async claim(
    id: string,
    now: Date,
    limits: { leaseMs: number; groupWaitMs: number },
  ): Promise<DeliveryRow[]> {
    const delivery = await this.database.manager.findOneBy(DeliveryRow, { id, state: 'pending' });
    if (!delivery) {
      return [];
    }

    return this.database.transaction(async (manager) => {
      await lock(
        manager,
        `message ${delivery.groupKey ?? id} ${delivery.channel} ${delivery.target}`,
      );
      const sql = `SELECT message_id FROM assay.deliveries WHERE id = $2 AND ${IS_READY}`;
      const [ready] = await rows<{ message_id: string | null }>(manager, sql, [now, id]);
      if (!ready) {
        return [];
      }

      const isFirstAttempt = ready.message_id === null;
      const waitCutoff = new Date(now.getTime() - limits.groupWaitMs);
      if (isFirstAttempt && (await shouldWaitForGroup(manager, delivery, waitCutoff))) {
        // This makes the next sweep publish it again.
        await manager.query('UPDATE assay.deliveries SET published_at = NULL WHERE id = $1', [id]);
        return [];
      }

      const claimed = await rows<{ id: string }>(
        manager,
        `UPDATE assay.deliveries
         SET message_id = coalesce(message_id, $6), attempts = attempts + 1,
           leased_until = now() + $8 * interval '1 millisecond'
         WHERE (id = $6 OR (${IS_OF_GROUP} AND message_id IS NOT DISTINCT FROM $7)) AND ${IS_READY}
         RETURNING id`,
        [now, ...groupValuesOf(delivery), id, ready.message_id, limits.leaseMs],
      );
      const ids = claimed.map((row) => row.id);
      return manager
        .createQueryBuilder(DeliveryRow, 'd')
        .where('d.id = ANY(:ids)', { ids })
        .orderBy('d.seq')
        .getMany();
    });
  }

  /** Stores the outcome of an attempt at the deliveries that `claim` gave, and ends their lease. */
  async record(
    deliveries: readonly DeliveryRow[],
    outcome: AttemptOutcome,
    now: Date,
  ): Promise<void> {
    const nextAttemptAt = outcome.state === 'pending' ? outcome.nextAttemptAt : null;
    const endedAt = outcome.state === 'pending' ? null : now;
    const error = outcome.state === 'sent' ? null : outcome.error;
    const ids = deliveries.map((delivery) => delivery.id);
    const attempts = deliveries.map((delivery) => delivery.attempts);

    // A delivery that was muted during the attempt stays muted, unless it got through. A failure is
    // dropped if `attempts` has moved on, since another notifier has then taken over the lease.
    await withRetries(() =>
      this.database.query(
        `UPDATE assay.deliveries SET last_error = $3, leased_until = NULL, ended_at = coalesce($5, ended_at),
         state = CASE WHEN state = 'pending' OR $2 = 'sent' THEN $2 ELSE state END,
         next_attempt_at = CASE WHEN state = 'pending' THEN $4::timestamptz END
       WHERE id = ANY($1::uuid[]) AND state IN ('pending', 'muted')
         AND ($2 = 'sent' OR (id, attempts) IN (SELECT * FROM unnest($1::uuid[], $6::integer[])))`,
        [ids, outcome.state, error, nextAttemptAt, endedAt, attempts],
      ),
    );

    // The bus messages for these deliveries, and for those that waited behind them, have been used
    // up. This makes the next sweep publish them again.
    await this.database.query(
      `UPDATE assay.deliveries SET published_at = NULL WHERE id IN (
         SELECT id FROM assay.deliveries WHERE state = 'pending' AND published_at IS NOT NULL
           AND (check_id, channel, target) IN (SELECT check_id, channel, target FROM assay.deliveries WHERE id = ANY($1))
         FOR UPDATE SKIP LOCKED)`,
      [ids],
    );
  }

  /**
   * Gives the deliveries to publish on the bus: the oldest of each message that is ready, unless it
   * was published a moment ago.
   */
  sweep(now: Date): Promise<{ id: string; channel: DeliveryChannel }[]> {
    return rows(
      this.database.manager,
      `UPDATE assay.deliveries SET published_at = now() WHERE id IN (
         SELECT id FROM assay.deliveries
         WHERE id IN (SELECT DISTINCT ON (${MESSAGE_KEY}) id FROM assay.deliveries WHERE ${IS_READY} ORDER BY ${MESSAGE_KEY}, seq)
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
