import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { lock, rows } from '../database/sql.js';
import { BACKGROUND_PRIORITY } from '../runs/job.js';
import { SLOTS_LOCK, TAKEN_SLOTS } from '../runs/slots.js';

/** The lease is short, since a dead executor's slot keeps runs waiting until it expires. */
const LEASE_END = "now() + interval '2 seconds'";

// In these three, $1 is the source.
const TAKEN_COUNT = `(SELECT count(*) FROM (${TAKEN_SLOTS}) AS slots WHERE source = $1)`;
const WAITING_JOBS =
  'SELECT id FROM assay.jobs WHERE (source = $1 OR $1 = ANY(other_sources)) AND batch_id IS NULL';
const IS_URGENT_JOB_WAITING = `EXISTS (${WAITING_JOBS} AND priority < ${BACKGROUND_PRIORITY})`;

/**
 * Serves the executor's `Explainer`. It leases out a source's slots while no urgent job needs them,
 * and stores the explanations.
 */
export class ExplanationStore {
  constructor(private readonly database: DataSource) {}

  async endedAmong(runIds: readonly string[]): Promise<Set<string>> {
    const sql = 'SELECT id FROM assay.runs WHERE id = ANY($1) AND ended_at IS NOT NULL';
    const ended = await rows<{ id: string }>(this.database.manager, sql, [runIds]);
    return new Set(ended.map((run) => run.id));
  }

  /** Returns the slot's id, or null if all `limit` slots are taken or an urgent job is waiting. */
  takeSlot(source: string, limit: number): Promise<string | null> {
    return this.database.transaction(async (manager) => {
      await lock(manager, SLOTS_LOCK);
      const [slot] = await rows<{ id: string }>(
        manager,
        `WITH expired AS (
           DELETE FROM assay.explanation_slots WHERE source = $1 AND leased_until <= now())
         INSERT INTO assay.explanation_slots (id, source, leased_until)
         SELECT $3, $1, ${LEASE_END} WHERE ${TAKEN_COUNT} < $2 AND NOT ${IS_URGENT_JOB_WAITING}
         RETURNING id`,
        [source, limit, randomUUID()],
      );
      return slot?.id ?? null;
    });
  }

  /**
   * Returns false if the slot must be given up: its lease has expired, or an urgent job needs it.
   */
  async renewSlot(source: string, limit: number, slotId: string): Promise<boolean> {
    const [slot] = await rows<{ is_wanted: boolean }>(
      this.database.manager,
      `UPDATE assay.explanation_slots SET leased_until = ${LEASE_END}
       WHERE id = $3 AND leased_until > now()
       RETURNING ${TAKEN_COUNT} >= $2 AND ${IS_URGENT_JOB_WAITING} AS is_wanted`,
      [source, limit, slotId],
    );
    return slot?.is_wanted === false;
  }

  /** Returns the id of at most one job that may have been waiting for the slot, to be announced. */
  async freeSlot(source: string, slotId: string): Promise<string[]> {
    await this.database.query('DELETE FROM assay.explanation_slots WHERE id = $1', [slotId]);
    const waiting = await rows<{ id: string }>(this.database.manager, `${WAITING_JOBS} LIMIT 1`, [
      source,
    ]);
    return waiting.map((job) => job.id);
  }

  /**
   * Adds the explanations to their results, and releases the notices that were held for them.
   * Returns the ids of those notices' checks.
   */
  async record(
    explanations: readonly { resultId: string; explanation: string | null }[],
  ): Promise<string[]> {
    const released = await rows<{ check_id: string }>(
      this.database.manager,
      `WITH explained AS (
         UPDATE assay.results SET explanation = found.explanation
         FROM unnest($1::uuid[], $2::text[]) AS found (id, explanation)
         WHERE results.id = found.id AND found.explanation IS NOT NULL)
       UPDATE assay.notices SET held_until = NULL WHERE result_id = ANY($1) RETURNING check_id`,
      [
        explanations.map(({ resultId }) => resultId),
        explanations.map(({ explanation }) => explanation),
      ],
    );
    return [...new Set(released.map((notice) => notice.check_id))];
  }
}
