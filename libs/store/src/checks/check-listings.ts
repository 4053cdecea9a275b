import type { DataSource, EntityManager } from 'typeorm';
import { type ExpectedRange, type Status, STATUSES } from '#libs/results';
import type { Scope } from '../access/scope.js';
import { Conditions } from '../database/conditions.js';
import {
  countOf,
  entitiesAt,
  limitOf,
  type Page,
  paged,
  type Paging,
  rows,
} from '../database/sql.js';
import { CheckRow } from './check.entity.js';

/** A check's latest status, or that it has none. */
export const LATEST_STATUSES = [...STATUSES, 'never_run'] as const;
export type LatestStatus = (typeof LATEST_STATUSES)[number];

/** What needs a look comes first. */
export const BY_URGENCY = `array_position(ARRAY['fail', 'error', 'warning'], listing.latest_status)`;

const FEW = 300;

export interface CheckFilter {
  scope: Scope;
  includeArchived?: boolean;
  /** Words that its name or table must all hold, in any case. */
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

/** Adds the filter's conditions on `assay.check_listings listing`. */
export function matching(filter: CheckFilter, where = new Conditions()): Conditions {
  if (!filter.includeArchived) {
    where.and('NOT listing.is_archived');
  }
  for (const word of filter.search?.normalize('NFC').split(/\s+/) ?? []) {
    where.given(word || null, 'strpos(listing.search_text, lower(?)) > 0');
  }
  return where
    .within(filter.scope, 'listing')
    .given(filter.latestStatuses, "coalesce(listing.latest_status, 'never_run') = ANY(?)")
    .given(filter.tag, '? = ANY(listing.tags)')
    .given(filter.owner, 'listing.owner = ?')
    .given(filter.productId, '? = ANY(listing.product_ids)')
    .given(filter.source, '? = ANY(listing.sources)')
    .given(filter.dataset, 'listing.dataset = ?')
    .given(filter.checkType, 'listing.check_type = ?');
}

/**
 * The ids of the filter's checks, if it picks out only a few; else null. PostgreSQL cannot guess
 * how many names hold a word, and would read all results to find those of one check.
 */
export async function fewMatching(
  manager: EntityManager,
  filter: CheckFilter,
): Promise<string[] | null> {
  if (
    ![filter.search?.trim(), filter.tag, filter.owner, filter.dataset, filter.productId].some(
      Boolean,
    )
  ) {
    return null;
  }
  const { sql, values } = matching({ ...filter, includeArchived: true });
  const found = await rows<{ check_id: string }>(
    manager,
    `SELECT check_id FROM assay.check_listings listing WHERE ${sql} LIMIT ${FEW + 1}`,
    values,
  );
  return found.length > FEW ? null : found.map((row) => row.check_id);
}

/** Finding and counting checks. */
export class CheckListings {
  constructor(private readonly database: DataSource) {}

  list(filter: CheckFilter, order: 'name' | 'status', paging: Paging): Promise<Page<CheckRow>> {
    const { sql, values } = matching(filter);
    const select = `SELECT check_id AS id FROM assay.check_listings listing WHERE ${sql}
      ORDER BY ${order === 'status' ? `${BY_URGENCY}, ` : ''}name, check_id`;
    return paged(paging, (window) =>
      entitiesAt(this.database.manager, CheckRow, `${select} ${limitOf(window)}`, values),
    );
  }

  count(filter: CheckFilter): Promise<number> {
    const { sql, values } = matching(filter);
    return countOf(
      this.database.manager,
      `SELECT count(*) FROM assay.check_listings listing WHERE ${sql}`,
      values,
    );
  }

  countChecks(
    filter: CheckFilter,
  ): Promise<
    { latest_status: LatestStatus; check_type: string; is_archived: boolean; count: number }[]
  > {
    const { sql, values } = matching({ ...filter, includeArchived: true });
    return rows(
      this.database.manager,
      `SELECT coalesce(latest_status, 'never_run') AS latest_status, check_type, is_archived, count(*)::integer
       FROM assay.check_listings listing WHERE ${sql} GROUP BY latest_status, check_type, is_archived`,
      values,
    );
  }

  /** The tags and owners that checks have. */
  async labels(scope: Scope): Promise<{ tags: string[]; owners: string[] }> {
    const { sql, values } = matching({ scope });
    const found = await rows<{ tags: string[]; owner: string | null }>(
      this.database.manager,
      `SELECT DISTINCT tags, owner FROM assay.check_listings listing WHERE ${sql}`,
      values,
    );
    const sorted = (all: string[]): string[] => [...new Set(all)].sort();
    return {
      tags: sorted(found.flatMap(({ tags }) => tags)),
      owners: sorted(found.flatMap(({ owner }) => owner ?? [])),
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
       FROM assay.check_listings listing JOIN assay.results ON id = latest_id WHERE listing.check_id = ANY($1)`,
      [checkIds],
    );
    return new Map(found.map(({ check_id, ...latest }) => [check_id, latest]));
  }
}
