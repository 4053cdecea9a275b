import { type DataSource, IsNull, LessThan } from 'typeorm';
import type { Evaluation } from '#libs/engine';
import { UUID } from '#libs/model';
import type { AccessScope } from '../access/scope.js';
import type { CheckRow } from '../checks/check.entity.js';
import { CallBatcher } from '../database/call-batcher.js';
import {
  entitiesByIdQuery,
  entitiesWhere,
  limitOf,
  type Page,
  paged,
  type Paging,
} from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import { ResultRow } from '../results/result.entity.js';
import { ResultRecords, storeResults } from '../results/store-results.js';
import { fireDueTicks, type ScheduledRun, type TickPlan } from './fire-ticks.js';
import {
  type CreatedRun,
  type DatedRun,
  insertRun,
  insertRuns,
  type NewRun,
} from './insert-runs.js';
import type { VersionedTask } from './job.js';
import { type RunProgress, withProgress } from './run-progress.js';
import { RunRow } from './run.entity.js';

/** A larger run is not batched with others, so that it does not hold them up. */
export const LARGEST_GROUPED_RUN = 100;

/** The SQLSTATE classes "data exception" and "program limit exceeded". */
const DATA_ERROR_CODE = /^(22|54)/;

function isDataError(error: unknown): boolean {
  return DATA_ERROR_CODE.test((error as { code?: string }).code ?? '');
}

/** Creates, reads and cancels runs. Executors take the runs' jobs from `JobQueue`. */
export class RunStore {
  private readonly createBatcher = new CallBatcher((runs: DatedRun[]) => this.createAll(runs));
  private readonly progressBatcher = new CallBatcher((ids: string[]) => this.progressOfAll(ids));

  constructor(private readonly database: DataSource) {}

  /**
   * Resolves once the run is committed, or to null if its idempotency key is taken. Concurrent
   * calls share one commit.
   */
  async create(run: NewRun, now: Date): Promise<CreatedRun | null> {
    if (run.tasks.length <= LARGEST_GROUPED_RUN) {
      return this.createBatcher.call({ run, now });
    }
    return insertRun(this.database.manager, { run, now });
  }

  /**
   * Stores a result that was measured elsewhere, as a run that has ended. Returns the run's id, or
   * null if its idempotency key is taken.
   */
  createPushed(
    run: NewRun & { tasks: [VersionedTask] },
    evaluation: Evaluation,
    now: Date,
  ): Promise<string | null> {
    return this.database.transaction(async (manager) => {
      const created = await insertRun(manager, { run, now });
      if (!created) {
        return null;
      }
      await manager.query(
        `WITH done AS (DELETE FROM assay.jobs WHERE run_id = $1)
         UPDATE assay.runs SET ended_at = $2 WHERE id = $1`,
        [created.id, now],
      );

      const records = new ResultRecords(now);
      const origin = { runId: created.id, mode: run.mode, pushedBy: run.author };
      records.add(origin, run.tasks[0], [evaluation]);
      await storeResults(manager, records);
      return created.id;
    });
  }

  /** Creates the runs of some checks that are due. Returns them, or null if no check was due. */
  fireDue(now: Date, plan: (check: CheckRow) => TickPlan): Promise<ScheduledRun[] | null> {
    return fireDueTicks(this.database, now, plan);
  }

  findByKey(idempotencyKey: string): Promise<RunRow | null> {
    return this.database.manager.findOneBy(RunRow, { idempotencyKey });
  }

  progress(id: string): Promise<RunProgress | null> {
    // One malformed id would fail the statement of every call that is batched with it.
    return UUID.test(id) ? this.progressBatcher.call(id.toLowerCase()) : Promise.resolve(null);
  }

  /** Returns one list of results for each run, without their SQL. */
  async resultsOf(runIds: readonly string[]): Promise<ResultRow[][]> {
    const where = 'run_id = ANY($1) ORDER BY name, ds, seq';
    const results = await entitiesWhere(this.database.manager, ResultRow, where, [runIds]);

    const byRun = new Map(runIds.map((id): [string, ResultRow[]] => [id, []]));
    for (const result of results) {
      byRun.get(result.runId)?.push(result);
    }
    return runIds.map((id) => byRun.get(id) ?? []);
  }

  /** Lists runs, newest first. It leaves out the runs that only hold a stream's results. */
  list(
    { spaceIds, sources }: AccessScope,
    isInFlight: boolean,
    paging: Paging,
  ): Promise<Page<RunProgress>> {
    const { manager } = this.database;
    const where = new WhereClause("coalesce(author, '') NOT LIKE 'stream %'");
    if (isInFlight) {
      where.and('ended_at IS NULL');
    }
    where.andIfSet(spaceIds, 'space_ids <@ ?::uuid[]').andIfSet(sources, 'sources <@ ?::text[]');

    const sql = `SELECT id FROM assay.runs WHERE ${where.sql} ORDER BY seq DESC`;
    return paged(paging, async (window) => {
      const runs = await entitiesByIdQuery(
        manager,
        RunRow,
        `${sql} ${limitOf(window)}`,
        where.values,
      );
      return withProgress(manager, runs);
    });
  }

  /** Does nothing to a run that has ended. */
  async cancel(id: string, now: Date): Promise<void> {
    await this.database.transaction(async (manager) => {
      await manager.update(RunRow, { id, endedAt: IsNull() }, { endedAt: now, isCancelled: true });
      await manager.query('DELETE FROM assay.jobs WHERE run_id = $1', [id]);
    });
  }

  /** A backtest's results are kept only for its client to fetch. */
  async deleteBacktestsEndedBefore(instant: Date): Promise<void> {
    await this.database.manager.delete(RunRow, { mode: 'backtest', endedAt: LessThan(instant) });
  }

  private async createAll(
    runs: DatedRun[],
  ): Promise<(CreatedRun | null | Promise<CreatedRun | null>)[]> {
    try {
      return await insertRuns(this.database.manager, runs);
    } catch (error) {
      // Bad data in one run must not fail the others, so each is retried alone. After any other
      // error the commit may have happened, and a retry could create the runs twice.
      if (runs.length === 1 || !isDataError(error)) {
        throw error;
      }
      return runs.map((run) => insertRun(this.database.manager, run));
    }
  }

  private async progressOfAll(ids: string[]): Promise<(RunProgress | null)[]> {
    const { manager } = this.database;
    const runs = await entitiesWhere(manager, RunRow, 'id = ANY($1)', [ids]);
    const progresses = await withProgress(manager, runs);
    const byId = new Map(progresses.map((progress) => [progress.run.id, progress]));
    return ids.map((id) => byId.get(id) ?? null);
  }
}
