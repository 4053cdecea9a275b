import { type EntityManager, In } from 'typeorm';
import {
  findReferencedCheck,
  type OnlyIf,
  type ReferencedCheck,
  type StoredResult,
} from '#libs/alerts';
import type { Result } from '#libs/results';
import { rows } from '../database/sql.js';
import { ResultRow, toResult } from '../results/result.entity.js';
import { areGroupsOfOneResult, groupKeyOf, isCheckAwaited } from './run-groups.js';

// In this file's SQL, `own` is the bad result, and `other` is a result of the referenced check.
const IS_ELIGIBLE =
  "other.check_id = $1 AND other.mode <> 'backtest' AND NOT other.is_ignored AND NOT other.is_advisory";
const SAME_TICK = `${groupKeyOf('other.run_id')} = ${groupKeyOf('own.run_id')}`;
const LATEST_FIRST = 'other.day DESC, other.ds DESC NULLS LAST, other.seq DESC';

// The day is compared so that the index can be used.
const SAME_WINDOW =
  'other.day = own.day AND (other.window_start, other.window_end) = (own.window_start, own.window_end)';

/**
 * Lists the ways to find the referenced check's result, best first. Each is a filter and an order.
 */
function lookupsFor({ ds, window_start }: Result): string[] {
  const lookups: string[] = [];
  if (ds !== null) {
    lookups.push(`other.ds = own.ds ORDER BY ${SAME_TICK} DESC, other.seq DESC`);
  }
  if (window_start === undefined) {
    lookups.push(`other.run_id = own.run_id ORDER BY ${LATEST_FIRST}`);
  } else {
    lookups.push(`${SAME_WINDOW} ORDER BY other.seq DESC`);
  }
  lookups.push(`true ORDER BY ${LATEST_FIRST}`);
  return lookups;
}

/** Loads the referenced check's results that best match the bad one: one for each of its groups. */
async function loadMatchingResults(
  manager: EntityManager,
  referencedId: string,
  bad: StoredResult,
): Promise<Result[]> {
  for (const lookup of lookupsFor(bad.result)) {
    const found = await rows<{ id: string }>(
      manager,
      `SELECT other.id
       FROM assay.results own,
         LATERAL (SELECT * FROM assay.results other WHERE ${IS_ELIGIBLE} AND ${lookup} LIMIT 1) chosen,
         assay.results other
       WHERE own.id = $2 AND ${IS_ELIGIBLE} AND ${areGroupsOfOneResult('other', 'chosen')}`,
      [referencedId, bad.id],
    );
    if (found.length > 0) {
      const matching = await manager.findBy(ResultRow, { id: In(found.map(({ id }) => id)) });
      return matching.map(toResult);
    }
  }
  return [];
}

/**
 * Loads the check that an `only_if` names, with the results that decide about a bad result. Gives
 * `awaited` while the same run or tick has yet to run that check.
 */
export async function loadReferencedCheck(
  manager: EntityManager,
  policy: OnlyIf,
  bad: StoredResult,
): Promise<ReferencedCheck | 'awaited'> {
  const checkId = bad.result.check_id;
  const candidates = await rows<{ id: string; name: string; isArchived: boolean }>(
    manager,
    `SELECT id, name, archived_at IS NOT NULL AS "isArchived" FROM assay.checks
     WHERE (id::text = lower($1) OR name = $1) AND space_id = (SELECT space_id FROM assay.checks WHERE id = $2)`,
    [policy.check, checkId],
  );
  const referenced = findReferencedCheck(policy, checkId, candidates);
  if ('fault' in referenced) {
    return referenced;
  }

  if (await isCheckAwaited(manager, bad.groupKey, referenced.id)) {
    return 'awaited';
  }
  return { name: referenced.name, results: await loadMatchingResults(manager, referenced.id, bad) };
}
