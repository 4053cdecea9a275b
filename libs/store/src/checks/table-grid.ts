import type { DataSource } from 'typeorm';
import type { Status } from '#libs/results';
import { limitOf, type Page, paged, type Paging, rows } from '../database/sql.js';
import { BY_URGENCY, checkConditions, type CheckFilter } from './check-listings.js';

export interface TableDay {
  date: string;
  status: Status;
  /** How many checks had that status. It is 0 for `pass` and `skipped`, which are not counted. */
  checks: number;
  /** The result of one of the counted checks. */
  result_id: string | null;
}

export interface TableRow {
  data_source_id: string;
  checks: number;
  /** Days without results are left out. */
  days: TableDay[];
}

/**
 * Whether `result` has not been replaced by a later run of the same partition. An advisory result
 * replaces no measured one, and a stream's windows are measured only once.
 */
const IS_CURRENT = `(result.window_start IS NOT NULL OR NOT EXISTS (
  SELECT FROM assay.results later
  WHERE later.mode <> 'backtest' AND NOT later.is_ignored
    AND (later.check_id, later.day) = (result.check_id, result.day)
    AND later.ds IS NOT DISTINCT FROM result.ds
    AND later.seq > result.seq AND later.run_id <> result.run_id
    AND (result.is_advisory OR NOT later.is_advisory)))`;

// In the SQL below, `chosen` holds the filter's checks. `OFFSET 0` keeps PostgreSQL from merging a
// subquery into the query around it.

/** For each table and day that has a failure, an error or a warning, selects the worst of those. */
function worstProblemsSql(firstDay: string, lastDay: string): string {
  return `
    SELECT DISTINCT ON (dataset, day) dataset, day, status,
      count(DISTINCT check_id)::integer AS checks,
      (array_agg(id ORDER BY seq DESC))[1] AS result_id
    FROM chosen, LATERAL (
      SELECT id, seq, day, status FROM assay.results result
      WHERE check_id = chosen.check_id AND day BETWEEN ${firstDay} AND ${lastDay}
        AND mode <> 'backtest' AND status <> 'pass' AND status <> 'skipped' AND NOT is_ignored
        AND ${IS_CURRENT}
      OFFSET 0) AS problem
    GROUP BY dataset, day, status
    ORDER BY dataset, day, array_position(ARRAY['fail', 'error', 'warning'], status)`;
}

/** Selects every cell of the grid: a table with its checks' ids, and a day. */
function cellsSql(firstDay: string, lastDay: string): string {
  return `
    SELECT dataset, check_ids, ${firstDay} + step AS day
    FROM (SELECT dataset, array_agg(check_id) AS check_ids FROM chosen GROUP BY dataset) AS tables,
      generate_series(0, ${lastDay} - ${firstDay}) AS step`;
}

function cellHasResultSql(status: Status): string {
  return `EXISTS (
    SELECT FROM unnest(check_ids) AS cell_check (id), LATERAL (
      SELECT FROM assay.results
      WHERE check_id = cell_check.id AND day = cell.day AND mode <> 'backtest' AND NOT is_ignored
        AND status = '${status}'
      LIMIT 1) AS found)`;
}

const STATUS_WITHOUT_PROBLEMS = `CASE
  WHEN ${cellHasResultSql('pass')} THEN 'pass'
  WHEN ${cellHasResultSql('skipped')} THEN 'skipped' END`;

/** Reads a grid of tables by days, in which each cell has the table's worst status of that day. */
export class TableGrid {
  constructor(private readonly database: DataSource) {}

  /** Tables with a failing check come first. */
  list(filter: CheckFilter, from: string, to: string, paging: Paging): Promise<Page<TableRow>> {
    return paged(paging, async (window) => {
      const { sql, values } = checkConditions(filter);
      const tables = await rows<Omit<TableRow, 'days'>>(
        this.database.manager,
        `SELECT dataset AS data_source_id, count(*)::integer AS checks
         FROM assay.check_listings listing WHERE ${sql}
         GROUP BY dataset ORDER BY min(${BY_URGENCY}), dataset = '', dataset ${limitOf(window)}`,
        values,
      );

      const daysByTable = new Map(
        tables.map((table): [string, TableDay[]] => [table.data_source_id, []]),
      );
      const cells = await this.cells(filter, [...daysByTable.keys()], from, to);
      for (const { dataset, ...day } of cells) {
        daysByTable.get(dataset)?.push(day);
      }
      return tables.map((table) => ({
        ...table,
        days: daysByTable.get(table.data_source_id) ?? [],
      }));
    });
  }

  /** Reads only the results that did not pass. For any other cell, finding one result is enough. */
  private cells(
    filter: CheckFilter,
    datasets: string[],
    from: string,
    to: string,
  ): Promise<(TableDay & { dataset: string })[]> {
    const where = checkConditions(filter).andIfSet(datasets, 'listing.dataset = ANY(?)');
    const firstDay = `${where.bind(from)}::date`;
    const lastDay = `${where.bind(to)}::date`;
    return rows(
      this.database.manager,
      `WITH chosen AS (SELECT check_id, dataset FROM assay.check_listings listing WHERE ${where.sql}),
       worst_problem AS (${worstProblemsSql(firstDay, lastDay)}),
       cell AS (${cellsSql(firstDay, lastDay)})
       SELECT * FROM (
         SELECT dataset, to_char(day, 'YYYY-MM-DD') AS date, coalesce(checks, 0) AS checks,
           result_id, coalesce(status, ${STATUS_WITHOUT_PROBLEMS}) AS status
         FROM cell LEFT JOIN worst_problem USING (dataset, day)
         OFFSET 0) AS days
       WHERE status IS NOT NULL ORDER BY date`,
      where.values,
    );
  }
}
