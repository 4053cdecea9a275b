import type { DataSource } from 'typeorm';
import type { StoredPoint } from '#libs/engine';
import { Exact, type Status } from '#libs/results';
import type { Variables } from '#libs/sql';
import type { Scope } from '../access/scope.js';
import { type CheckFilter, fewMatching, matching } from '../checks/check-listings.js';
import { lockListings, noteLatest, tally } from '../checks/summaries.js';
import { Conditions } from '../database/conditions.js';
import { entitiesAt, limitOf, type Page, paged, type Paging, rows } from '../database/sql.js';
import { ResultRow, type StatementRow } from './result.entity.js';

export interface ResultFilter extends CheckFilter {
  checkId?: string;
  status?: Status;
  /** The dates that the results are about, ends included. */
  from?: string;
  to?: string;
  /** The earliest time of measurement. */
  since?: Date;
}

/** A check may have read another source when it gave a result. */
const READ_NOTHING_BUT = `NOT EXISTS (SELECT FROM assay.check_versions ran
  WHERE ran.check_id = results.check_id AND ran.version = check_version AND NOT ran.sources <@ ?::text[])`;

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

export class ResultStore {
  constructor(private readonly database: DataSource) {}

  async find(id: string): Promise<ResultRow | null> {
    return (await this.withSql(await this.database.manager.findBy(ResultRow, { id })))[0] ?? null;
  }

  async ofRun(runId: string): Promise<ResultRow[]> {
    const order = { name: 'ASC', ds: 'ASC', seq: 'ASC' } as const;
    return this.withSql(await this.database.manager.find(ResultRow, { where: { runId }, order }));
  }

  /** The results of the same check, run and partition, itself among them. */
  siblingsOf({ runId, checkId, ds, windowStart }: ResultRow): Promise<ResultRow[]> {
    const sql = `SELECT id FROM assay.results
      WHERE (run_id, check_id, coalesce(ds, ''), coalesce(window_start, 'null')) = ($1, $2, $3, $4::jsonb) ORDER BY seq`;
    return entitiesAt(this.database.manager, ResultRow, sql, [
      runId,
      checkId,
      ds ?? '',
      JSON.stringify(windowStart),
    ]);
  }

  /** Latest first, without backtests and without their SQL. */
  async list(
    filter: ResultFilter,
    order: keyof typeof ORDERS,
    paging: Paging,
  ): Promise<Page<ResultRow>> {
    const { manager } = this.database;
    const few = await fewMatching(manager, filter);
    const where = few
      ? new Conditions('check_id = chosen')
      : matching({ ...filter, includeArchived: true });
    const checks =
      where.values.length > 0 ? 'JOIN assay.check_listings listing USING (check_id)' : '';
    where
      .and("mode <> 'backtest'")
      .given(filter.scope.sources, READ_NOTHING_BUT)
      .given(filter.checkId, 'check_id = ?')
      .given(filter.status, 'status = ?')
      .given(filter.from, 'day >= ?')
      .given(filter.to, 'day <= ?')
      .given(filter.since, 'measured_at >= ?');
    const ordered = `FROM assay.results ${checks} WHERE ${where.sql} ORDER BY ${ORDERS[order]}`;
    return paged(paging, (window) => {
      const ofEach =
        few &&
        `FROM unnest(${where.bind(few)}::uuid[]) AS chosen, LATERAL (
        SELECT id, day, ds, measured_at, seq ${ordered} LIMIT ${window.skip + window.take}) AS latest ORDER BY ${ORDERS[order]}`;
      return entitiesAt(
        manager,
        ResultRow,
        `SELECT id ${ofEach ?? ordered} ${limitOf(window)}`,
        where.values,
      );
    });
  }

  /** By run, the variables that it was given. */
  async variablesOf(results: readonly ResultRow[]): Promise<Map<string, Variables>> {
    const sql = 'SELECT id, variables FROM assay.runs WHERE id = ANY($1)';
    const runs = await rows<{ id: string; variables: Variables }>(this.database.manager, sql, [
      results.map(({ runId }) => runId),
    ]);
    return new Map(runs.map(({ id, variables }) => [id, variables]));
  }

  /** A join would send a shared scan's SQL once for each of its thousands of results. */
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
   * Up to `most` of a check's latest results since the date `from`, oldest first. Of each partition
   * it gives only the last run's, and an advisory result only if the partition was never measured.
   */
  async points(
    checkId: string,
    scope: Scope,
    from: string,
    most: number,
    group?: ResultRow['groupValues'],
  ): Promise<ResultPoint[]> {
    const where = new Conditions("mode <> 'backtest'")
      .given(scope.sources, READ_NOTHING_BUT)
      .given(checkId, 'check_id = ?')
      .given(from, 'day >= ?')
      .given(group && JSON.stringify(group), 'group_values::jsonb = ?::jsonb');
    const found = await rows<ResultPoint & { run_id: string }>(
      this.database.manager,
      `SELECT id, run_id, ds, window_start, group_values AS "group", status, value, expected, measured_at, is_ignored,
         pushed_by, is_advisory
       FROM assay.results WHERE ${where.sql} ORDER BY ${ORDERS.partition} LIMIT ${most}`,
      where.values,
    );
    const oldestFirst = found.toReversed();
    const measured = oldestFirst.filter((point) => !point.is_advisory);
    // For each partition the last entry stays, so any measured run wins.
    const lastRuns = new Map([...oldestFirst, ...measured].map(({ ds, run_id }) => [ds, run_id]));
    return found
      .flatMap(({ run_id, ...point }) =>
        point.ds === null || lastRuns.get(point.ds) === run_id ? point : [],
      )
      .reverse();
  }

  /** Without `isIgnored`, turns it over. */
  async setIgnored({ id, checkId }: ResultRow, isIgnored: boolean | undefined): Promise<void> {
    await this.database.transaction(async (manager) => {
      await lockListings(manager, [checkId]);
      await tally(manager, -1, 'id', [id]);
      await manager.query(
        'UPDATE assay.results SET is_ignored = coalesce($2, NOT is_ignored) WHERE id = $1',
        [id, isIgnored ?? null],
      );
      await tally(manager, 1, 'id', [id]);
      await noteLatest(manager, [checkId]);
    });
  }

  /**
   * For each partition from `from` to `to`, the values of the last run that measured it. A value
   * that was ignored stays so when a later run finds it again. Advisory results are no history.
   */
  async history(checkId: string, series: string, from: string, to: string): Promise<StoredPoint[]> {
    const points = await rows<
      Omit<StoredPoint, 'value'> & { value: number | null; exact_value: string | null }
    >(
      this.database.manager,
      `WITH points AS (
         SELECT *, bool_or(is_ignored) OVER (PARTITION BY history_ds, group_key, value, exact_value) AS was_ignored
         FROM assay.results WHERE check_id = $1 AND series = $2 AND history_ds BETWEEN $3 AND $4 AND NOT is_advisory)
       SELECT history_ds AS ds, group_values AS "group", value, exact_value, snapshot, was_ignored AS "isIgnored" FROM points
       WHERE (history_ds, run_id) IN (
         SELECT DISTINCT ON (history_ds) history_ds, run_id FROM points ORDER BY history_ds, measured_at DESC, seq DESC)
       ORDER BY history_ds`,
      [checkId, series, from, to],
    );
    return points.map(({ value, exact_value, ...point }) => ({
      ...point,
      value: new Exact(exact_value ?? value ?? 0),
    }));
  }
}
