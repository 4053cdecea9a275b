import { type EntityManager, In } from 'typeorm';
import { type Counterpart, findCounterpart, type OnlyIf } from '#libs/alerts';
import { rows } from '../database/sql.js';
import { ResultRow, toResult } from '../results/result.entity.js';
import { areGroupsOfOneResult, groupKeyOf, isCheckAwaited } from './run-groups.js';

const COUNTS =
  "other.check_id = $1 AND other.mode <> 'backtest' AND NOT other.is_ignored AND NOT other.is_advisory";
const SAME_TICK = `${groupKeyOf('other.run_id')} = ${groupKeyOf('own.run_id')}`;
const LATEST = 'other.day DESC, other.ds DESC NULLS LAST, other.seq DESC';

/** Where to look for the other check's result, best first. */
function choicesFor({ ds, windowStart }: ResultRow): string[] {
  // The day is there for the index.
  const sameWindow =
    'other.day = own.day AND (other.window_start, other.window_end) = (own.window_start, own.window_end)';
  return [
    ...(ds === null ? [] : [`other.ds = own.ds ORDER BY ${SAME_TICK} DESC, other.seq DESC`]),
    ...(windowStart === null
      ? [`other.run_id = own.run_id ORDER BY ${LATEST}`]
      : [`${sameWindow} ORDER BY other.seq DESC`]),
    `true ORDER BY ${LATEST}`,
  ];
}

/** The other check's results, one for each of its groups, that go with `own`. */
async function resultsBeside(
  manager: EntityManager,
  otherId: string,
  own: ResultRow,
): Promise<ResultRow[]> {
  for (const choice of choicesFor(own)) {
    const found = await rows<{ id: string }>(
      manager,
      `SELECT other.id FROM assay.results own,
         LATERAL (SELECT * FROM assay.results other WHERE ${COUNTS} AND ${choice} LIMIT 1) chosen, assay.results other
       WHERE own.id = $2 AND ${COUNTS} AND ${areGroupsOfOneResult('other', 'chosen')}`,
      [otherId, own.id],
    );
    if (found.length > 0) {
      return manager.findBy(ResultRow, { id: In(found.map(({ id }) => id)) });
    }
  }
  return [];
}

/**
 * What the `only_if` of a bad result is judged by; `awaited` while the same run or tick has yet to
 * give it.
 */
export async function counterpartOf(
  manager: EntityManager,
  policy: OnlyIf,
  own: ResultRow,
  groupKey: string,
): Promise<Counterpart | 'awaited'> {
  const candidates = await rows<{ id: string; name: string; isArchived: boolean }>(
    manager,
    `SELECT id, name, archived_at IS NOT NULL AS "isArchived" FROM assay.checks
     WHERE (id::text = lower($1) OR name = $1) AND space_id = (SELECT space_id FROM assay.checks WHERE id = $2)`,
    [policy.check, own.checkId],
  );
  const other = findCounterpart(policy, own.checkId, candidates);
  if ('fault' in other) {
    return other;
  }
  if (await isCheckAwaited(manager, groupKey, other.id)) {
    return 'awaited';
  }
  return { name: other.name, results: (await resultsBeside(manager, other.id, own)).map(toResult) };
}
