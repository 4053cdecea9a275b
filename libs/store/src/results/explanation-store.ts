import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { lock, rows } from '../database/sql.js';
import { SLOTS, SLOTS_LOCK } from '../runs/claim-sql.js';
import { PRIORITY } from '../runs/insert-runs.js';

/** Short, since a dead executor's slot keeps runs waiting until then. */
const LEASE = "now() + interval '2 seconds'";

const TAKEN = `(SELECT count(*) FROM (${SLOTS}) AS slots WHERE source = $1)`;
const WAITING =
  'SELECT id FROM assay.jobs WHERE (source = $1 OR $1 = ANY(other_sources)) AND batch_id IS NULL';
const IS_RUN_WAITING = `EXISTS (${WAITING} AND priority < ${PRIORITY.backtest})`;

/**
 * What explanations need of the store: a slot of the source that no run wants, and a place for what
 * they find.
 */
export class ExplanationStore {
  constructor(private readonly database: DataSource) {}

  async endedAmong(runIds: readonly string[]): Promise<Set<string>> {
    const sql = 'SELECT id FROM assay.runs WHERE id = ANY($1) AND ended_at IS NOT NULL';
    return new Set(
      (await rows<{ id: string }>(this.database.manager, sql, [runIds])).map((run) => run.id),
    );
  }

  /** Gives a slot's id; null if all `limit` are taken or a run waits for one. */
  takeSlot(source: string, limit: number): Promise<string | null> {
    return this.database.transaction(async (manager) => {
      await lock(manager, SLOTS_LOCK);
      const [slot] = await rows<{ id: string }>(
        manager,
        `WITH expired AS (DELETE FROM assay.explanation_slots WHERE source = $1 AND leased_until <= now())
         INSERT INTO assay.explanation_slots (id, source, leased_until)
         SELECT $3, $1, ${LEASE} WHERE ${TAKEN} < $2 AND NOT ${IS_RUN_WAITING} RETURNING id`,
        [source, limit, randomUUID()],
      );
      return slot?.id ?? null;
    });
  }

  /** False if the slot must be given up: a run waits for it, or its lease has run out. */
  async keepSlot(source: string, limit: number, id: string): Promise<boolean> {
    const [slot] = await rows<{ is_wanted: boolean }>(
      this.database.manager,
      `UPDATE assay.explanation_slots SET leased_until = ${LEASE} WHERE id = $3 AND leased_until > now()
       RETURNING ${TAKEN} >= $2 AND ${IS_RUN_WAITING} AS is_wanted`,
      [source, limit, id],
    );
    return slot?.is_wanted === false;
  }

  /** Gives a job that may have been waiting for the slot, if there is one. */
  async freeSlot(source: string, id: string): Promise<string[]> {
    await this.database.query('DELETE FROM assay.explanation_slots WHERE id = $1', [id]);
    return (await rows<{ id: string }>(this.database.manager, `${WAITING} LIMIT 1`, [source])).map(
      (job) => job.id,
    );
  }

  /**
   * Adds the explanations to their results, and lets go of the notices that waited. Gives those
   * notices' checks.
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
