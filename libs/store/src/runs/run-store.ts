import { type DataSource, IsNull, LessThan, LessThanOrEqual } from 'typeorm';
import type { Evaluation } from '#libs/engine';
import { UUID } from '#libs/model';
import type { Scope } from '../access/scope.js';
import { CheckRow } from '../checks/check.entity.js';
import { CHECKS_LOCK } from '../checks/save-checks.js';
import { CallBatcher } from '../database/call-batcher.js';
import { Conditions } from '../database/conditions.js';
import {
  entitiesAt,
  entitiesWhere,
  limitOf,
  lock,
  type Page,
  paged,
  type Paging,
  rows,
} from '../database/sql.js';
import { ResultRow } from '../results/result.entity.js';
import { ResultRecords, storeResults } from '../results/store-results.js';
import { type CreatedRun, type DatedRun, insertRuns, type NewRun } from './insert-runs.js';
import { RunRow } from './run.entity.js';
import type { VersionedTask } from './split-run.js';

export { type NewRun, PRIORITY } from './insert-runs.js';

export const RUN_STATES = ['queued', 'running', 'done', 'cancelled'] as const;
export type RunState = (typeof RUN_STATES)[number];

const CHECKS_PER_TICK_ROUND = 200;
/** The SQLSTATE classes of bad values and of limits. */
const REFUSED_DATA = /^(22|54)/;

export interface RunProgress {
  run: RunRow;
  state: RunState;
  /** How much of `run.size` has results. */
  done: number;
}

/** A larger run has statements of its own, so that it holds up no one else's. */
export const LARGEST_GROUPED_RUN = 100;

export class RunStore {
  private readonly creations = new CallBatcher((runs: DatedRun[]) => this.createAll(runs));
  private readonly looks = new CallBatcher((ids: string[]) => this.progressOfAll(ids));

  constructor(private readonly database: DataSource) {}

  /**
   * Resolves once the run is committed; to null if its key is taken. Runs that come together share
   * the commit.
   */
  async create(run: NewRun, now: Date): Promise<CreatedRun | null> {
    if (run.tasks.length <= LARGEST_GROUPED_RUN) {
      return this.creations.ask({ run, now });
    }
    return (await insertRuns(this.database.manager, [{ run, now }]))[0] ?? null;
  }

  /**
   * Stores a result that was measured elsewhere, as a run that has ended. Gives the run's id, or
   * null if the key is taken.
   */
  createPushed(
    run: NewRun & { tasks: [VersionedTask] },
    evaluation: Evaluation,
    now: Date,
  ): Promise<string | null> {
    return this.database.transaction(async (manager) => {
      const [created] = await insertRuns(manager, [{ run, now }]);
      if (!created) {
        return null;
      }
      await manager.query(
        'WITH done AS (DELETE FROM assay.jobs WHERE run_id = $1) UPDATE assay.runs SET ended_at = $2 WHERE id = $1',
        [created.id, now],
      );
      const records = new ResultRecords(now);
      records.add({ runId: created.id, mode: run.mode, pushedBy: run.author }, run.tasks[0], [
        evaluation,
      ]);
      await storeResults(manager, records);
      return created.id;
    });
  }

  /**
   * Turns some of the checks that are due into runs, and moves their next ticks on in the same
   * transaction, so that each tick fires once however many schedulers ask. Gives the new runs; null
   * when nothing was due.
   */
  async fireDue(
    now: Date,
    plan: (check: CheckRow) => { runs: NewRun[]; nextTickAt: Date | null },
  ): Promise<(CreatedRun & Pick<NewRun, 'tick'>)[] | null> {
    const where = { nextTickAt: LessThanOrEqual(now) };
    if (!(await this.database.manager.existsBy(CheckRow, where))) {
      return null;
    }
    return this.database.transaction(async (manager) => {
      await lock(manager, CHECKS_LOCK);
      const due = await manager.find(CheckRow, {
        where,
        order: { nextTickAt: 'ASC' },
        take: CHECKS_PER_TICK_ROUND,
      });
      const plans = due.map(plan);
      const runs = plans.flatMap((one) => one.runs);
      const created = await insertRuns(
        manager,
        runs.map((run) => ({ run, now })),
      );
      await manager.query(
        `UPDATE assay.checks SET next_tick_at = moved.next_tick_at
         FROM unnest($1::uuid[], $2::timestamptz[]) AS moved (id, next_tick_at) WHERE checks.id = moved.id`,
        [due.map((check) => check.id), plans.map(({ nextTickAt }) => nextTickAt)],
      );
      return created.flatMap((run, index) => (run ? { ...run, tick: runs[index]?.tick } : []));
    });
  }

  findByKey(idempotencyKey: string): Promise<RunRow | null> {
    return this.database.manager.findOneBy(RunRow, { idempotencyKey });
  }

  progress(id: string): Promise<RunProgress | null> {
    // Checked here, since one malformed id would fail its whole group.
    return UUID.test(id) ? this.looks.ask(id.toLowerCase()) : Promise.resolve(null);
  }

  /** For each of the runs, without their SQL. */
  async resultsOf(runIds: readonly string[]): Promise<ResultRow[][]> {
    const byRun = new Map(runIds.map((id): [string, ResultRow[]] => [id, []]));
    const where = 'run_id = ANY($1) ORDER BY name, ds, seq';
    for (const result of await entitiesWhere(this.database.manager, ResultRow, where, [runIds])) {
      byRun.get(result.runId)?.push(result);
    }
    return runIds.map((id) => byRun.get(id) ?? []);
  }

  /** Newest first, without those that only hold a stream's results. */
  list(
    { spaceIds, sources }: Scope,
    isInFlight: boolean,
    paging: Paging,
  ): Promise<Page<RunProgress>> {
    const where = new Conditions(
      "coalesce(author, '') NOT LIKE 'stream %'",
      ...(isInFlight ? ['ended_at IS NULL'] : []),
    )
      .given(spaceIds, 'space_ids <@ ?::uuid[]')
      .given(sources, 'sources <@ ?::text[]');
    const sql = `SELECT id FROM assay.runs WHERE ${where.sql} ORDER BY seq DESC`;
    return paged(paging, async (window) =>
      this.withProgress(
        await entitiesAt(this.database.manager, RunRow, `${sql} ${limitOf(window)}`, where.values),
      ),
    );
  }

  /** Does nothing to a run that has ended. */
  async cancel(id: string, now: Date): Promise<void> {
    await this.database.transaction(async (manager) => {
      await manager.update(RunRow, { id, endedAt: IsNull() }, { endedAt: now, isCancelled: true });
      await manager.query('DELETE FROM assay.jobs WHERE run_id = $1', [id]);
    });
  }

  /** A backtest's results are kept only for its poller to fetch. */
  async deleteBacktestsEndedBefore(instant: Date): Promise<void> {
    await this.database.manager.delete(RunRow, { mode: 'backtest', endedAt: LessThan(instant) });
  }

  private async createAll(
    runs: DatedRun[],
  ): Promise<(CreatedRun | null | Promise<CreatedRun | null>)[]> {
    try {
      return await insertRuns(this.database.manager, runs);
    } catch (error) {
      // One run's data must not cost the others theirs. After any other fault, the commit may have
      // happened.
      if (runs.length === 1 || !REFUSED_DATA.test((error as { code?: string }).code ?? '')) {
        throw error;
      }
      return runs.map(async (run) => (await insertRuns(this.database.manager, [run]))[0] ?? null);
    }
  }

  private async progressOfAll(ids: string[]): Promise<(RunProgress | null)[]> {
    const runs = await entitiesWhere(this.database.manager, RunRow, 'id = ANY($1)', [ids]);
    const byId = new Map(
      (await this.withProgress(runs)).map((progress) => [progress.run.id, progress]),
    );
    return ids.map((id) => byId.get(id) ?? null);
  }

  private async withProgress(runs: RunRow[]): Promise<RunProgress[]> {
    const unfinished = runs.filter((run) => run.endedAt === null).map((run) => run.id);
    const sql = `SELECT run_id, sum(size)::integer AS remaining, bool_or(batch_id IS NOT NULL) AS running
                 FROM assay.jobs WHERE run_id = ANY($1) GROUP BY run_id`;
    type Jobs = { run_id: string; remaining: number; running: boolean };
    const jobs =
      unfinished.length > 0 ? await rows<Jobs>(this.database.manager, sql, [unfinished]) : [];
    return runs.map((run) => {
      if (run.endedAt) {
        return run.isCancelled
          ? { run, state: 'cancelled', done: 0 }
          : { run, state: 'done', done: run.size };
      }
      const { remaining = 0, running = true } = jobs.find((job) => job.run_id === run.id) ?? {};
      return {
        run,
        state: running || remaining < run.size ? 'running' : 'queued',
        done: run.size - remaining,
      };
    });
  }
}
