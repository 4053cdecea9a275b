import type { DataSource } from 'typeorm';
import type { Status } from '#libs/results';
import { limitOf, type Page, paged, type Paging, rows } from '../database/sql.js';
import { BY_URGENCY, type CheckFilter, matching } from './check-listings.js';

export interface TableDay {
  date: string;
  status: Status;
  /**
   * How many checks had that status, unless it is `pass` or `skipped`; and the result of one of
   * them.
   */
  checks: number;
  result_id: string | null;
}

export interface TableRow {
  data_source_id: string;
  checks: number;
  /** Only those that have results. */
  days: TableDay[];
}

/**
 * A later run of the same partition replaces a result, but an advisory one replaces no measurement.
 * Windows are measured once.
 */
const IS_CURRENT = `(result.window_start IS NOT NULL OR NOT EXISTS (
  SELECT FROM assay.results later WHERE later.mode <> 'backtest' AND NOT later.is_ignored
    AND (later.check_id, later.day) = (result.check_id, result.day) AND later.ds IS NOT DISTINCT FROM result.ds
    AND later.seq > result.seq AND later.run_id <> result.run_id AND (result.is_advisory OR NOT later.is_advisory)))`;

/** Each table's worst result of each day. */
export class TableGrid {
  constructor(private readonly database: DataSource) {}

  /** Tables with a failing check come first. */
  list(filter: CheckFilter, from: string, to: string, paging: Paging): Promise<Page<TableRow>> {
    return paged(paging, async (window) => {
      const { sql, values } = matching(filter);
      const tables = await rows<Omit<TableRow, 'days'>>(
        this.database.manager,
        `SELECT dataset AS data_source_id, count(*)::integer AS checks FROM assay.check_listings listing WHERE ${sql}
         GROUP BY dataset ORDER BY min(${BY_URGENCY}), dataset = '', dataset ${limitOf(window)}`,
        values,
      );
      const days = await this.days(
        filter,
        tables.map((table) => table.data_source_id),
        from,
        to,
      );
      return tables.map((table) => ({
        ...table,
        days: days.flatMap(({ dataset, ...day }) => (dataset === table.data_source_id ? day : [])),
      }));
    });
  }

  /** Reads only the results that did not pass. For the other days, finding one result is enough. */
  private days(
    filter: CheckFilter,
    datasets: string[],
    from: string,
    to: string,
  ): Promise<(TableDay & { dataset: string })[]> {
    const where = matching(filter).given(datasets, 'listing.dataset = ANY(?)');
    const range = [from, to].map((date) => `${where.bind(date)}::date`);
    const anyResult = (condition: string): string =>
      `EXISTS (SELECT FROM unnest(ids) AS own (id), LATERAL (
         SELECT FROM assay.results WHERE check_id = own.id AND day = cell.day AND mode <> 'backtest' AND NOT is_ignored AND ${condition} LIMIT 1) AS found)`;
    return rows(
      this.database.manager,
      `WITH chosen AS (SELECT check_id, dataset FROM assay.check_listings listing WHERE ${where.sql}),
       trouble AS (
         SELECT DISTINCT ON (dataset, day) dataset, day, status, count(DISTINCT check_id)::integer AS checks, (array_agg(id ORDER BY seq DESC))[1] AS result_id
         FROM chosen, LATERAL (
           SELECT id, seq, day, status FROM assay.results result
           WHERE check_id = chosen.check_id AND day BETWEEN ${range.join(' AND ')} AND mode <> 'backtest' AND status <> 'pass'
             AND status <> 'skipped' AND NOT is_ignored AND ${IS_CURRENT} OFFSET 0) AS troubled
         GROUP BY dataset, day, status ORDER BY dataset, day, array_position(ARRAY['fail', 'error', 'warning'], status)),
       cell AS (
         SELECT dataset, ids, ${range[0]} + step AS day
         FROM (SELECT dataset, array_agg(check_id) AS ids FROM chosen GROUP BY dataset) AS tables, generate_series(0, ${range[1]} - ${range[0]}) AS step)
       SELECT * FROM (
         SELECT dataset, to_char(day, 'YYYY-MM-DD') AS date, coalesce(checks, 0) AS checks, result_id,
           coalesce(status, CASE WHEN ${anyResult("status = 'pass'")} THEN 'pass' WHEN ${anyResult("status = 'skipped'")} THEN 'skipped' END) AS status
         FROM cell LEFT JOIN trouble USING (dataset, day) OFFSET 0) AS days
       WHERE status IS NOT NULL ORDER BY date`,
      where.values,
    );
  }
}
