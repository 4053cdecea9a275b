import type { EntityManager } from 'typeorm';
import { rows } from '../database/sql.js';

/**
 * SQL for what a run's messages are grouped by: its tick as an ISO instant if it has one, else its
 * id.
 */
export const groupKeyOf = (runId: string): string =>
  `(SELECT coalesce(to_char(tick AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"'), id::text) FROM assay.runs WHERE id = ${runId})`;

/**
 * SQL for whether two results are of one run, check and partition or window. It matches the
 * expressions of their unique index, so that the index is used.
 */
export function areGroupsOfOneResult(a: string, b: string): string {
  const key = (alias: string): string =>
    `(${alias}.run_id, ${alias}.check_id, coalesce(${alias}.ds, ''), coalesce(${alias}.window_start, 'null'))`;
  return `${key(a)} = ${key(b)}`;
}

/** Gives null for a group key that is a run's id. */
const tickOf = (groupKey: string): string | null => (groupKey.endsWith('Z') ? groupKey : null);

/**
 * Whether a check of the run or tick has yet to be fired, run or considered. It must be one
 * statement: work moves from each of these tables to the next, and could slip between two.
 */
export async function isGroupBusy(manager: EntityManager, groupKey: string): Promise<boolean> {
  const runOfNotice = '(SELECT run_id FROM assay.results WHERE id = notices.result_id)';
  const busy = await rows(
    manager,
    `SELECT WHERE EXISTS (SELECT FROM assay.checks WHERE next_tick_at <= $2)
       OR EXISTS (SELECT FROM assay.jobs WHERE ${groupKeyOf('jobs.run_id')} = $1)
       OR EXISTS (SELECT FROM assay.notices WHERE ${groupKeyOf(runOfNotice)} = $1)`,
    [groupKey, tickOf(groupKey)],
  );
  return busy.length > 0;
}

/** Whether the run or tick has yet to give a result of this check. */
export async function isCheckAwaited(
  manager: EntityManager,
  groupKey: string,
  checkId: string,
): Promise<boolean> {
  const awaited = await rows(
    manager,
    `SELECT WHERE EXISTS (SELECT FROM assay.checks WHERE id = $3 AND next_tick_at <= $2)
       OR EXISTS (SELECT FROM assay.jobs WHERE tasks @> $4 AND ${groupKeyOf('jobs.run_id')} = $1)`,
    [groupKey, tickOf(groupKey), checkId, JSON.stringify([{ checkId }])],
  );
  return awaited.length > 0;
}
