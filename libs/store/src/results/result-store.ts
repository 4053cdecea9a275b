import type { DataSource } from 'typeorm';
import type { StoredPoint } from '#libs/engine';
import { Exact, type Status } from '#libs/results';
import type { Variables } from '#libs/sql';
import type { AccessScope } from '../access/scope.js';
import { checkConditions, type CheckFilter, matchingIdsIfFew } from '../checks/check-listings.js';
import { updateLatestResults } from '../checks/latest-result.js';
import { lockListings } from '../checks/listing-rows.js';
import {
  entitiesByIdQuery,
  limitOf,
  type Page,
  paged,
  type Paging,
  rows,
} from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import { ResultRow, type StatementRow } from './result.entity.js';
import { addToRollups, subtractFromRollups } from './rollups.js';

export interface ResultFilter extends CheckFilter {
  checkId?: string;
  status?: Status;
  /** The first and the last date that the results may be about. */
  from?: string;
  to?: string;
  /** The earliest time of measurement. */
  since?: Date;
}

/**
 * Whether the version of the check that gave the result read only the sources in `?`. An earlier
 * version may have read a source that the caller cannot see.
 */
const READ_ONLY_THESE_SOURCES = `NOT EXISTS (
  SELECT FROM assay.check_versions ran
  WHERE ran.check_id = results.check_id AND ran.version = check_version
    AND NOT ran.sources <@ ?::text[])`;

/** $1 is the check, $2 the series key, and $3 and $4 are the first and the last partition. */
const HISTORY = `
  WITH points AS (
    SELECT *,
      bool_or(is_ignored) OVER (PARTITION BY history_ds, group_key, value, exact_value) AS was_ignored
    FROM assay.results
    WHERE check_id = $1 AND series = $2 AND history_ds BETWEEN $3 AND $4 AND NOT is_advisory)
  SELECT history_ds AS ds, group_values AS "group", value, exact_value, snapshot,
    was_ignored AS "isIgnored"
  FROM points
  WHERE (history_ds, run_id) IN (
    SELECT DISTINCT ON (history_ds) history_ds, run_id FROM points
    ORDER BY history_ds, measured_at DESC, seq DESC)
  ORDER BY history_ds`;

type HistoryRow = Omit<StoredPoint, 'value'> & { value: number | null; exact_value: string | null };

const ORDERS = {
  measured: 'measured_at DESC, seq DESC',
  day: 'day DESC, seq DESC',
  partition: 'day DESC, ds DESC NULLS LAST, seq DESC',
};

/** What a chart needs of a result. */
export type ResultPoint = Pick<ResultRow, 'id' | 'ds' | 'status' | 'value' | 'expected'> & {
  group: ResultRow['groupValues'];
  window_start: ResultRow['windowStart'];
  measured_at: Date;
  is_ignored: boolean;
  pushed_by: string | null;
  is_advisory: boolean;
};

/**
 * Keeps, of each partition, only the points of its last run. A measured run wins over an advisory
 * one, even a later one.
 */
function keepLastRuns(oldestFirst: readonly (ResultPoint & { run_id: string })[]): ResultPoint[] {
  const measured = oldestFirst.filter((point) => !point.is_advisory);
  // A later entry of the map overwrites an earlier one, so the measured points go in last.
  const lastRunByDs = new Map([...oldestFirst, ...measured].map(({ ds, run_id }) => [ds, run_id]));

  const kept: ResultPoint[] = [];
  for (const { run_id, ...point } of oldestFirst) {
    if (point.ds === null || lastRunByDs.get(point.ds) === run_id) {
      kept.push(point);
    }
  }
  return kept;
}

/** Adds the filter's conditions on the results themselves, as opposed to their checks. */
function addResultConditions(where: WhereClause, filter: ResultFilter): WhereClause {
  return where
    .and("mode <> 'backtest'")
    .andIfSet(filter.scope.sources, READ_ONLY_THESE_SOURCES)
    .andIfSet(filter.checkId, 'check_id = ?')
    .andIfSet(filter.status, 'status = ?')
    .andIfSet(filter.from, 'day >= ?')
    .andIfSet(filter.to, 'day <= ?')
    .andIfSet(filter.since, 'measured_at >= ?');
}

/** Reads results for the API, and history for the executor. `store-results.ts` writes them. */
export class ResultStore {
  constructor(private readonly database: DataSource) {}

  async find(id: string): Promise<ResultRow | null> {
    const [result] = await this.withSql(await this.database.manager.findBy(ResultRow, { id }));
    return result ?? null;
  }

  async ofRun(runId: string): Promise<ResultRow[]> {
    const order = { name: 'ASC', ds: 'ASC', seq: 'ASC' } as const;
    return this.withSql(await this.database.manager.find(ResultRow, { where: { runId }, order }));
  }

  /** Returns all results of the same check, run and partition, the given one among them. */
  siblingsOf({ runId, checkId, ds, windowStart }: ResultRow): Promise<ResultRow[]> {
    const sql = `SELECT id FROM assay.results
      WHERE (run_id, check_id, coalesce(ds, ''), coalesce(window_start, 'null'))
        = ($1, $2, $3, $4::jsonb)
      ORDER BY seq`;
    return entitiesByIdQuery(this.database.manager, ResultRow, sql, [
      runId,
      checkId,
      ds ?? '',
      JSON.stringify(windowStart),
    ]);
  }

  /** Lists results, latest first and without their SQL. Backtests are left out. */
  async list(
    filter: ResultFilter,
    order: keyof typeof ORDERS,
    paging: Paging,
  ): Promise<Page<ResultRow>> {
    const checkIds = await matchingIdsIfFew(this.database.manager, filter);
    return checkIds
      ? this.listCheckByCheck(checkIds, filter, ORDERS[order], paging)
      : this.listAcrossChecks(filter, ORDERS[order], paging);
  }

  /** Returns the variables of the results' runs, by run id. */
  async variablesOf(results: readonly ResultRow[]): Promise<Map<string, Variables>> {
    const sql = 'SELECT id, variables FROM assay.runs WHERE id = ANY($1)';
    const runs = await rows<{ id: string; variables: Variables }>(this.database.manager, sql, [
      results.map(({ runId }) => runId),
    ]);
    return new Map(runs.map(({ id, variables }) => [id, variables]));
  }

  /**
   * Fills in each result's `statement`. A join would send a shared scan's SQL once for each of its
   * thousands of results.
   */
  async withSql(results: ResultRow[]): Promise<ResultRow[]> {
    const digests = [...new Set(results.flatMap((result) => result.statementDigest ?? []))];
    const sql = 'SELECT digest, sql FROM assay.statements WHERE digest = ANY($1)';
    const found =
      digests.length > 0 ? await rows<StatementRow>(this.database.manager, sql, [digests]) : [];
    const statements = new Map(found.map((row) => [row.digest, row]));
    for (const result of results) {
      result.statement = statements.get(result.statementDigest ?? '');
    }
    return results;
  }

  /**
   * Returns up to `limit` of a check's latest results since the date `from`, oldest first. Of each
   * partition it returns only the last run's results, and an advisory result only if the partition
   * was never measured.
   */
  async points(
    checkId: string,
    scope: AccessScope,
    from: string,
    limit: number,
    group?: ResultRow['groupValues'],
  ): Promise<ResultPoint[]> {
    const where = new WhereClause("mode <> 'backtest'")
      .andIfSet(scope.sources, READ_ONLY_THESE_SOURCES)
      .andIfSet(checkId, 'check_id = ?')
      .andIfSet(from, 'day >= ?')
      .andIfSet(group && JSON.stringify(group), 'group_values::jsonb = ?::jsonb');
    const newestFirst = await rows<ResultPoint & { run_id: string }>(
      this.database.manager,
      `SELECT id, run_id, ds, window_start, group_values AS "group", status, value, expected,
         measured_at, is_ignored, pushed_by, is_advisory
       FROM assay.results WHERE ${where.sql} ORDER BY ${ORDERS.partition} LIMIT ${limit}`,
      where.values,
    );
    return keepLastRuns(newestFirst.toReversed());
  }

  /** Toggles the flag if `isIgnored` is undefined. */
  async setIgnored({ id, checkId }: ResultRow, isIgnored: boolean | undefined): Promise<void> {
    await this.database.transaction(async (manager) => {
      await lockListings(manager, [checkId]);
      await subtractFromRollups(manager, { resultIds: [id] });
      await manager.query(
        'UPDATE assay.results SET is_ignored = coalesce($2, NOT is_ignored) WHERE id = $1',
        [id, isIgnored ?? null],
      );
      await addToRollups(manager, { resultIds: [id] });
      await updateLatestResults(manager, [checkId]);
    });
  }

  /**
   * Returns, for each partition from `from` to `to`, the values of the last run that measured it.
   * A value that was ignored stays ignored when a later run measures it again. Advisory results
   * are not part of history.
   */
  async history(checkId: string, series: string, from: string, to: string): Promise<StoredPoint[]> {
    const points = await rows<HistoryRow>(this.database.manager, HISTORY, [
      checkId,
      series,
      from,
      to,
    ]);
    return points.map(({ value, exact_value, ...point }) => ({
      ...point,
      value: new Exact(exact_value ?? value ?? 0),
    }));
  }

  private listAcrossChecks(
    filter: ResultFilter,
    orderBy: string,
    paging: Paging,
  ): Promise<Page<ResultRow>> {
    const where = checkConditions({ ...filter, includeArchived: true });
    const filtersChecks = where.values.length > 0;
    const join = filtersChecks ? 'JOIN assay.check_listings listing USING (check_id)' : '';
    addResultConditions(where, filter);

    const sql = `SELECT id FROM assay.results ${join} WHERE ${where.sql} ORDER BY ${orderBy}`;
    return paged(paging, (window) =>
      entitiesByIdQuery(
        this.database.manager,
        ResultRow,
        `${sql} ${limitOf(window)}`,
        where.values,
      ),
    );
  }

  /** Reads just enough of each check's latest results to fill the page, and merges them. */
  private listCheckByCheck(
    checkIds: readonly string[],
    filter: ResultFilter,
    orderBy: string,
    paging: Paging,
  ): Promise<Page<ResultRow>> {
    const where = addResultConditions(new WhereClause('check_id = chosen'), filter);
    const chosenIds = where.bind(checkIds);
    return paged(paging, (window) => {
      const sql = `
        SELECT id FROM unnest(${chosenIds}::uuid[]) AS chosen, LATERAL (
          SELECT id, day, ds, measured_at, seq FROM assay.results WHERE ${where.sql}
          ORDER BY ${orderBy} LIMIT ${window.skip + window.take}) AS latest
        ORDER BY ${orderBy} ${limitOf(window)}`;
      return entitiesByIdQuery(this.database.manager, ResultRow, sql, where.values);
    });
  }
}
