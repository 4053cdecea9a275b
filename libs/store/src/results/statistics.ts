import type { DataSource } from 'typeorm';
import type { Status } from '#libs/results';
import { fewMatching, matching } from '../checks/check-listings.js';
import { Conditions } from '../database/conditions.js';
import { lock, rows } from '../database/sql.js';
import type { ResultFilter } from './result-store.js';

/**
 * For this long, tallies know the hour in which results were measured; after that, only the day.
 */
export const HOURS_TALLIED = 72;

/** The results of one status, on one day or in all. */
export interface Count {
  date: string | null;
  status: Status;
  is_ignored: boolean;
  results: number;
  /** How many have a value, and the sum of those. */
  valued: number;
  value_sum: number;
}

const MERGE = `
WITH days AS (
  SELECT day FROM assay.tallies WHERE NOT is_merged
  UNION SELECT day FROM assay.tallies WHERE $2 AND hour < $1 AND hour <> date_trunc('day', hour, 'UTC')
), gone AS (DELETE FROM assay.tallies WHERE day IN (SELECT day FROM days) RETURNING *)
INSERT INTO assay.tallies
SELECT space_id, sources, product_id, day, CASE WHEN hour < $1 THEN date_trunc('day', hour, 'UTC') ELSE hour END, status, is_ignored,
  sum(results), sum(valued), sum(value_sum), true
FROM gone GROUP BY 1, 2, 3, 4, 5, 6, 7 HAVING sum(results) <> 0 OR sum(valued) <> 0 OR sum(value_sum) <> 0`;

/**
 * Counts of results. `since` must be a UTC midnight, or a whole hour among the last
 * `HOURS_TALLIED`.
 */
export class Statistics {
  constructor(private readonly database: DataSource) {}

  async count(filter: ResultFilter, by: 'day' | 'all'): Promise<Count[]> {
    const where = new Conditions()
      .given(filter.status, 'status = ?')
      .given(filter.from, 'day >= ?')
      .given(filter.to, 'day <= ?');
    // Tallies know nothing of single checks, so those are counted from their results.
    const isOfFewChecks = [
      filter.checkId,
      filter.search?.trim(),
      filter.tag,
      filter.owner,
      filter.dataset,
    ].some(Boolean);
    const from = isOfFewChecks
      ? await this.fromResults(filter, where)
      : this.fromTallies(filter, where);
    return rows(
      this.database.manager,
      `SELECT ${by === 'day' ? "to_char(day, 'YYYY-MM-DD')" : 'NULL'} AS date, status, is_ignored, sum(results)::float8 AS results,
         sum(valued)::float8 AS valued, greatest(least(sum(value_sum), 1e308), -1e308)::float8 AS value_sum
       FROM (${from} WHERE ${where.sql}) AS counted
       GROUP BY ${by === 'day' ? 'day, ' : ''}status, is_ignored HAVING sum(results) > 0`,
      where.values,
    );
  }

  /**
   * Folds the rows that executors have added into one for each key; with `isThorough`, also old
   * hours into days.
   */
  async merge(now: Date, isThorough: boolean): Promise<void> {
    await this.database.transaction(async (manager) => {
      await lock(manager, 'tallies');
      await manager.query(MERGE, [new Date(+now - (HOURS_TALLIED + 2) * 3_600_000), isThorough]);
    });
  }

  private fromTallies(
    { scope, productId, source, since }: ResultFilter,
    where: Conditions,
  ): string {
    where
      .within(scope, 'tallies')
      .and(productId === undefined ? 'product_id IS NULL' : `product_id = ${where.bind(productId)}`)
      .given(source, '? = ANY(sources)')
      .given(since, 'hour >= ?');
    return 'SELECT * FROM assay.tallies';
  }

  private async fromResults(
    { checkId, since, ...filter }: ResultFilter,
    where: Conditions,
  ): Promise<string> {
    matching({ ...filter, includeArchived: true }, where)
      .and("mode <> 'backtest'")
      .given(
        checkId ? [checkId] : await fewMatching(this.database.manager, filter),
        'check_id = ANY(?)',
      )
      .given(since, 'measured_at >= ?');
    return `SELECT day, status, is_ignored, 1 AS results, (value IS NOT NULL)::integer AS valued, coalesce(value::numeric, 0) AS value_sum
      FROM assay.results JOIN assay.check_listings listing USING (check_id)`;
  }
}
