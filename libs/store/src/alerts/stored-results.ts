import { type EntityManager, In } from 'typeorm';
import type { StoredResult } from '#libs/alerts';
import { rows } from '../database/sql.js';
import { ResultRow, toResult } from '../results/result.entity.js';
import { areGroupsOfOneResult, groupKeyOf } from './run-groups.js';

type RunContext = Pick<StoredResult, 'id' | 'groupKey' | 'otherGroups'>;

const RUN_CONTEXT = `
SELECT id, ${groupKeyOf('own.run_id')} AS "groupKey", (
  SELECT coalesce(json_agg(other.group_values ORDER BY other.seq), '[]') FROM assay.results other
  WHERE own.group_values IS NOT NULL AND own.status <> 'pass'
    AND ${areGroupsOfOneResult('other', 'own')}
    AND other.id <> own.id AND other.group_values IS NOT NULL
    AND other.status IN ('warning', 'fail', 'error')
) AS "otherGroups"
FROM assay.results own WHERE id = ANY($1)`;

/**
 * Loads results as `libs/alerts` takes them, by id. Those that retention has deleted are absent.
 */
export async function loadStoredResults(
  manager: EntityManager,
  ids: readonly string[],
): Promise<Map<string, StoredResult>> {
  const stored = new Map<string, StoredResult>();
  if (ids.length === 0) {
    return stored;
  }

  const found = await manager.findBy(ResultRow, { id: In(ids) });
  const rowsById = new Map(found.map((row) => [row.id, row]));
  const contexts = await rows<RunContext>(manager, RUN_CONTEXT, [[...rowsById.keys()]]);
  for (const { id, groupKey, otherGroups } of contexts) {
    const row = rowsById.get(id) as ResultRow;
    stored.set(id, {
      id,
      runId: row.runId,
      result: toResult(row),
      measuredAt: row.measuredAt,
      expectation: row.expectation,
      pushedBy: row.pushedBy,
      isAdvisory: row.isAdvisory,
      otherGroups,
      groupKey,
    });
  }
  return stored;
}
