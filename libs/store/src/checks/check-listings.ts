import type { DataSource, EntityManager } from 'typeorm';
import { type ExpectedRange, type Status, STATUSES } from '#libs/results';
import type { AccessScope } from '../access/scope.js';
import {
  countOf,
  entitiesByIdQuery,
  limitOf,
  type Page,
  paged,
  type Paging,
  rows,
} from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import { CheckRow } from './check.entity.js';

/** A check's latest status, or that it has none. */
export const LATEST_STATUSES = [...STATUSES, 'never_run'] as const;
export type LatestStatus = (typeof LATEST_STATUSES)[number];

/** An ORDER BY key that puts failures first, then errors, then warnings, then the rest. */
export const BY_URGENCY = `array_position(ARRAY['fail', 'error', 'warning'], listing.latest_status)`;

const MAX_FEW_CHECKS = 300;

export interface CheckFilter {
  scope: AccessScope;
  includeArchived?: boolean;
  /** Words that must all occur in the check's name or table. Case is ignored. */
  search?: string;
  latestStatuses?: readonly LatestStatus[];
  tag?: string;
  owner?: string;
  productId?: string;
  source?: string;
  dataset?: string;
  checkType?: string;
}

export interface LatestResult {
  id: string;
  ds: string | null;
  status: Status;
  value: number | null;
  expected: ExpectedRange | null;
  message: string;
  measured_at: Date;
  pushed_by: string | null;
}

/** Adds the filter's conditions to `where`. The query must alias `check_listings` as `listing`. */
export function checkConditions(filter: CheckFilter, where = new WhereClause()): WhereClause {
  if (!filter.includeArchived) {
    where.and('NOT listing.is_archived');
  }
  for (const word of filter.search?.normalize('NFC').split(/\s+/) ?? []) {
    where.andIfSet(word || null, 'strpos(listing.search_text, lower(?)) > 0');
  }
  return where
    .within(filter.scope, 'listing')
    .andIfSet(filter.latestStatuses, "coalesce(listing.latest_status, 'never_run') = ANY(?)")
    .andIfSet(filter.tag, '? = ANY(listing.tags)')
    .andIfSet(filter.owner, 'listing.owner = ?')
    .andIfSet(filter.productId, '? = ANY(listing.product_ids)')
    .andIfSet(filter.source, '? = ANY(listing.sources)')
    .andIfSet(filter.dataset, 'listing.dataset = ?')
    .andIfSet(filter.checkType, 'listing.check_type = ?');
}

/**
 * Returns the ids of the filter's checks if it matches only a few, and null otherwise. PostgreSQL
 * cannot estimate how many names contain a word, so without the ids it would read all results to
 * find those of one check.
 */
export async function matchingIdsIfFew(
  manager: EntityManager,
  filter: CheckFilter,
): Promise<string[] | null> {
  const { search, tag, owner, dataset, productId } = filter;
  const isSelective = [search?.trim(), tag, owner, dataset, productId].some(Boolean);
  if (!isSelective) {
    return null;
  }
  const { sql, values } = checkConditions({ ...filter, includeArchived: true });
  const found = await rows<{ check_id: string }>(
    manager,
    `SELECT check_id FROM assay.check_listings listing WHERE ${sql} LIMIT ${MAX_FEW_CHECKS + 1}`,
    values,
  );
  return found.length > MAX_FEW_CHECKS ? null : found.map((row) => row.check_id);
}

/** Finds and counts checks in the table `check_listings`, which `listing-rows.ts` maintains. */
export class CheckListings {
  constructor(private readonly database: DataSource) {}

  list(filter: CheckFilter, order: 'name' | 'status', paging: Paging): Promise<Page<CheckRow>> {
    const { sql, values } = checkConditions(filter);
    const orderBy = order === 'status' ? `${BY_URGENCY}, name` : 'name';
    const select = `SELECT check_id AS id FROM assay.check_listings listing WHERE ${sql}
      ORDER BY ${orderBy}, check_id`;
    return paged(paging, (window) =>
      entitiesByIdQuery(this.database.manager, CheckRow, `${select} ${limitOf(window)}`, values),
    );
  }

  count(filter: CheckFilter): Promise<number> {
    const { sql, values } = checkConditions(filter);
    return countOf(
      this.database.manager,
      `SELECT count(*) FROM assay.check_listings listing WHERE ${sql}`,
      values,
    );
  }

  /**
   * Counts checks, archived ones included, by latest status, type and whether they are archived.
   */
  countChecks(
    filter: CheckFilter,
  ): Promise<
    { latest_status: LatestStatus; check_type: string; is_archived: boolean; count: number }[]
  > {
    const { sql, values } = checkConditions({ ...filter, includeArchived: true });
    return rows(
      this.database.manager,
      `SELECT coalesce(latest_status, 'never_run') AS latest_status, check_type, is_archived,
         count(*)::integer
       FROM assay.check_listings listing WHERE ${sql}
       GROUP BY latest_status, check_type, is_archived`,
      values,
    );
  }

  /** Returns the tags and the owners that are in use. */
  async labels(scope: AccessScope): Promise<{ tags: string[]; owners: string[] }> {
    const { sql, values } = checkConditions({ scope });
    const found = await rows<{ tags: string[]; owner: string | null }>(
      this.database.manager,
      `SELECT DISTINCT tags, owner FROM assay.check_listings listing WHERE ${sql}`,
      values,
    );
    const distinctSorted = (labels: string[]): string[] => [...new Set(labels)].sort();
    return {
      tags: distinctSorted(found.flatMap(({ tags }) => tags)),
      owners: distinctSorted(found.flatMap(({ owner }) => owner ?? [])),
    };
  }

  async names(checkIds: readonly string[]): Promise<Map<string, string>> {
    const sql = 'SELECT check_id, name FROM assay.check_listings WHERE check_id = ANY($1)';
    const found = await rows<{ check_id: string; name: string }>(this.database.manager, sql, [
      checkIds,
    ]);
    return new Map(found.map(({ check_id, name }) => [check_id, name]));
  }

  async latest(checkIds: readonly string[]): Promise<Map<string, LatestResult>> {
    const found = await rows<LatestResult & { check_id: string }>(
      this.database.manager,
      `SELECT listing.check_id, id, ds, status, value, expected, message, measured_at, pushed_by
       FROM assay.check_listings listing JOIN assay.results ON id = latest_id
       WHERE listing.check_id = ANY($1)`,
      [checkIds],
    );
    return new Map(found.map(({ check_id, ...latest }) => [check_id, latest]));
  }
}
