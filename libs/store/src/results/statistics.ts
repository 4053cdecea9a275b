import type { DataSource } from 'typeorm';
import type { Status } from '#libs/results';
import { checkConditions, matchingIdsIfFew } from '../checks/check-listings.js';
import { rows } from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import type { ResultFilter } from './result-store.js';
import { mergeRollups } from './rollups.js';

/** The number of results with one status, on one day or over all days. */
export interface ResultCount {
  date: string | null;
  status: Status;
  is_ignored: boolean;
  results: number;
  /** How many of the results have a value. */
  valued: number;
  value_sum: number;
}

/** The rollups do not tell checks apart, so they cannot answer such a filter. */
function selectsChecks({ checkId, search, tag, owner, dataset }: ResultFilter): boolean {
  return [checkId, search?.trim(), tag, owner, dataset].some(Boolean);
}

/** Counts results, from the rollups where it can. */
export class Statistics {
  constructor(private readonly database: DataSource) {}

  /** `filter.since` must be a UTC midnight, or a whole hour among the last `HOURS_TALLIED`. */
  async count(filter: ResultFilter, by: 'day' | 'all'): Promise<ResultCount[]> {
    const where = new WhereClause()
      .andIfSet(filter.status, 'status = ?')
      .andIfSet(filter.from, 'day >= ?')
      .andIfSet(filter.to, 'day <= ?');
    const select = selectsChecks(filter)
      ? await this.selectFromResults(filter, where)
      : this.selectFromRollups(filter, where);

    const date = by === 'day' ? "to_char(day, 'YYYY-MM-DD')" : 'NULL';
    const groups = by === 'day' ? 'day, status, is_ignored' : 'status, is_ignored';
    // The sum is clamped, since casting a larger number to float8 is an error.
    return rows(
      this.database.manager,
      `SELECT ${date} AS date, status, is_ignored,
         sum(results)::float8 AS results, sum(valued)::float8 AS valued,
         greatest(least(sum(value_sum), 1e308), -1e308)::float8 AS value_sum
       FROM (${select} WHERE ${where.sql}) AS counted
       GROUP BY ${groups} HAVING sum(results) > 0`,
      where.values,
    );
  }

  /** Merges the rollups' new rows. With `compactsOldHours`, it also folds old hours into days. */
  merge(now: Date, { compactsOldHours = false } = {}): Promise<void> {
    return this.database.transaction((manager) => mergeRollups(manager, now, compactsOldHours));
  }

  /** Returns a SELECT without its WHERE clause, and adds the filter's conditions to `where`. */
  private selectFromRollups(
    { scope, productId, source, since }: ResultFilter,
    where: WhereClause,
  ): string {
    where
      .within(scope, 'tallies')
      .and(productId === undefined ? 'product_id IS NULL' : `product_id = ${where.bind(productId)}`)
      .andIfSet(source, '? = ANY(sources)')
      .andIfSet(since, 'hour >= ?');
    return 'SELECT * FROM assay.tallies';
  }

  /** Like `selectFromRollups`, with each result as a rollup row that counts one. */
  private async selectFromResults(
    { checkId, since, ...filter }: ResultFilter,
    where: WhereClause,
  ): Promise<string> {
    const checkIds = checkId ? [checkId] : await matchingIdsIfFew(this.database.manager, filter);
    checkConditions({ ...filter, includeArchived: true }, where)
      .and("mode <> 'backtest'")
      .andIfSet(checkIds, 'check_id = ANY(?)')
      .andIfSet(since, 'measured_at >= ?');
    return `
      SELECT day, status, is_ignored, 1 AS results, (value IS NOT NULL)::integer AS valued,
        coalesce(value::numeric, 0) AS value_sum
      FROM assay.results JOIN assay.check_listings listing USING (check_id)`;
  }
}
