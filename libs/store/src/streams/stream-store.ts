import { randomUUID } from 'node:crypto';
import type { DataSource, EntityManager } from 'typeorm';
import type { Evaluation, StoredPoint, StreamCheck } from '#libs/engine';
import { Exact } from '#libs/results';
import type { WindowGroupReport } from '#libs/streams';
import { leaseEndSql } from '../database/lease.js';
import { rows } from '../database/sql.js';
import { ResultRecords, type StoredWindow, storeResults } from '../results/store-results.js';

const IS_ON_A_STREAM = "archived_at IS NULL AND definition -> 'query' ->> 'type' = 'stream'";

/** The `fault` column holds this for a stream that is not meant to be watched. It is no error. */
export const NOT_WATCHED = 'its source has no url, so it is only replayed';

/** The current version of a stream check. */
export interface WatchedCheck {
  /** `source.subject` */
  stream: string;
  check: StreamCheck;
  version: number;
  spaceId: string;
}

/** The right to read a stream and store its results, with the last owner's checkpoint. */
export interface StreamLease {
  id: string;
  stream: string;
  checkpoint: string | null;
  fault: string | null;
}

/** One check's results for one window. */
export interface WindowOutcome extends StoredWindow {
  watched: WatchedCheck;
  evaluations: readonly Evaluation[];
}

export interface StreamCommit {
  outcomes: readonly WindowOutcome[];
  /** If absent, the stored progress stays as it is. */
  progress?: { checkpoint: string; groupReports: WindowGroupReport[]; lastEventAt: Date | null };
  /** Why the stream cannot be read. Null clears the stored fault. */
  fault: string | null;
}

/** What `GET /streams` shows of a stream. */
export interface StreamState {
  name: string;
  /** Null while no executor holds the stream. */
  owner: string | null;
  /** A report for each window group, from the column `lanes`. */
  lanes: WindowGroupReport[];
  lastEventAt: Date | null;
  fault: string | null;
}

type PointRow = Omit<StoredPoint, 'value'> & { value: number | null; exact_value: string | null };

/** Stores a commit's results as one run that has already ended. Gives the checks with notices. */
async function storeOutcomes(
  manager: EntityManager,
  stream: string,
  outcomes: readonly WindowOutcome[],
  now: Date,
): Promise<string[]> {
  const runId = randomUUID();
  const spaceIds = [...new Set(outcomes.map(({ watched }) => watched.spaceId))];
  const source = outcomes[0]?.watched.check.query.source;
  await manager.query(
    `INSERT INTO assay.runs (id, mode, variables, size, created_at, ended_at, space_ids, sources, author)
     VALUES ($1, 'run', '{}', $2, $3, $3, $4, $5, $6)`,
    [runId, outcomes.length, now, spaceIds, [source], `stream ${stream}`],
  );

  const records = new ResultRecords(now);
  for (const { watched, evaluations, ...window } of outcomes) {
    records.add({ runId, mode: 'run' }, { ...watched, variables: {} }, evaluations, window);
  }
  await storeResults(manager, records);
  return [...new Set(records.notices.map((notice) => notice.check_id))];
}

/** The leases, checkpoints and results of the streams that executors watch. */
export class StreamStore {
  constructor(private readonly database: DataSource) {}

  checks(): Promise<WatchedCheck[]> {
    return rows(
      this.database.manager,
      `SELECT dataset AS stream, definition AS "check", version, space_id AS "spaceId" FROM assay.checks
       WHERE ${IS_ON_A_STREAM} ORDER BY dataset, name, id`,
    );
  }

  states(): Promise<StreamState[]> {
    return rows(
      this.database.manager,
      `SELECT name, CASE WHEN leased_until > now() THEN owner END AS owner, lanes, last_event_at AS "lastEventAt", fault
       FROM assay.streams`,
    );
  }

  /** Takes the lease on a stream. Gives null while another executor holds it. */
  async claim(stream: string, owner: string): Promise<StreamLease | null> {
    const [lease] = await rows<StreamLease>(
      this.database.manager,
      `INSERT INTO assay.streams (name, owner, lease_id, leased_until) VALUES ($1, $2, $3, ${leaseEndSql()})
       ON CONFLICT (name) DO UPDATE SET owner = $2, lease_id = $3, leased_until = ${leaseEndSql()}
         WHERE streams.leased_until IS NULL OR streams.leased_until < now()
       RETURNING lease_id AS id, name AS stream, checkpoint, fault`,
      [stream, owner, randomUUID()],
    );
    return lease ?? null;
  }

  /** False if the lease has passed to another executor. */
  async renew({ stream, id }: StreamLease): Promise<boolean> {
    const sql = `UPDATE assay.streams SET leased_until = ${leaseEndSql()} WHERE name = $1 AND lease_id = $2 RETURNING name`;
    return (await rows(this.database.manager, sql, [stream, id])).length > 0;
  }

  async release({ stream, id }: StreamLease): Promise<void> {
    const sql =
      'UPDATE assay.streams SET lease_id = NULL, leased_until = NULL WHERE name = $1 AND lease_id = $2';
    await this.database.query(sql, [stream, id]);
  }

  /**
   * Reads the lease's checkpoint and fault again, because a commit whose reply was lost may still
   * have been stored. Gives null if the lease is lost.
   */
  async reload({ stream, id }: StreamLease): Promise<StreamLease | null> {
    const sql =
      'SELECT lease_id AS id, name AS stream, checkpoint, fault FROM assay.streams WHERE name = $1 AND lease_id = $2 FOR SHARE';
    return (await rows<StreamLease>(this.database.manager, sql, [stream, id]))[0] ?? null;
  }

  /**
   * Stores results and the checkpoint after them in one transaction, so that each window has its
   * results exactly once. Gives the ids of the checks that have new notices. If the lease is lost,
   * it stores nothing and gives null.
   */
  commit(
    lease: StreamLease,
    { outcomes, progress, fault }: StreamCommit,
    now: Date,
  ): Promise<string[] | null> {
    return this.database.transaction(async (manager) => {
      // An executor that freezes here would otherwise hold the row, and so the stream, for good.
      await manager.query("SET LOCAL idle_in_transaction_session_timeout = '20s'");
      const leased = await rows(
        manager,
        `UPDATE assay.streams SET leased_until = ${leaseEndSql()}, fault = $3, checkpoint = coalesce($4, checkpoint),
           lanes = coalesce($5, lanes), last_event_at = coalesce($6, last_event_at)
         WHERE name = $1 AND lease_id = $2 RETURNING name`,
        [
          lease.stream,
          lease.id,
          fault,
          progress?.checkpoint,
          progress && JSON.stringify(progress.groupReports),
          progress?.lastEventAt,
        ],
      );
      if (leased.length === 0) {
        return null;
      }
      return outcomes.length === 0 ? [] : storeOutcomes(manager, lease.stream, outcomes, now);
    });
  }

  /**
   * The values of a check's windows that start at most `spanMs` before its latest, oldest first.
   */
  async history(checkId: string, series: string, spanMs: number): Promise<StoredPoint[]> {
    const { manager } = this.database;
    const ofSeries =
      'FROM assay.results WHERE check_id = $1 AND series = $2 AND history_ds IS NOT NULL';
    const [newest] = await rows<{ latest: string | null }>(
      manager,
      `SELECT max(history_ds) AS latest ${ofSeries}`,
      [checkId, series],
    );
    if (!newest?.latest) {
      return [];
    }

    const since = new Date(Date.parse(newest.latest) - spanMs).toISOString();
    const points = await rows<PointRow>(
      manager,
      `SELECT history_ds AS ds, group_values AS "group", value, exact_value, is_ignored AS "isIgnored" ${ofSeries}
       AND history_ds >= $3 ORDER BY history_ds`,
      [checkId, series, since],
    );
    return points.map(({ value, exact_value, ...point }) => ({
      ...point,
      value: new Exact(exact_value ?? value ?? 0),
    }));
  }

  /** A digest that changes whenever the set of these checks' ignored results does. */
  async ignoredResultsDigest(checkIds: readonly string[]): Promise<string> {
    const sql = `SELECT md5(coalesce(string_agg(id::text, '' ORDER BY id), '')) AS digest FROM assay.results WHERE is_ignored AND check_id = ANY($1)`;
    return (
      (await rows<{ digest: string }>(this.database.manager, sql, [checkIds]))[0]?.digest ?? ''
    );
  }
}
