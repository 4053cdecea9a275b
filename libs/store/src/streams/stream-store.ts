import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import type { Evaluation, StoredPoint, StreamCheck } from '#libs/engine';
import { Exact } from '#libs/results';
import type { WindowGroupReport } from '#libs/streams';
import { leaseMs } from '../database/lease.js';
import { rows } from '../database/sql.js';
import { ResultRecords, type StoredWindow, storeResults } from '../results/store-results.js';

/** Leases run on the database's clock, which all replicas share. */
const leaseEnd = (): string => `now() + interval '${leaseMs()} milliseconds'`;
const IS_ON_A_STREAM = "archived_at IS NULL AND definition -> 'query' ->> 'type' = 'stream'";

/** Stored in the place of a fault, though it is none. */
export const NOT_WATCHED = 'its source has no url, so it is only replayed';

/** A stream check as it is stored now. */
export interface WatchedCheck {
  /** `source.subject` */
  stream: string;
  check: StreamCheck;
  version: number;
  spaceId: string;
}

/** The right to read a stream and store its results, with where its last owner left off. */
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
  /** Absent to keep the last. */
  progress?: { checkpoint: string; lanes: WindowGroupReport[]; lastEventAt: Date | null };
  fault: string | null;
}

export interface StreamState {
  name: string;
  /** Null while no executor holds it. */
  owner: string | null;
  lanes: WindowGroupReport[];
  lastEventAt: Date | null;
  fault: string | null;
}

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

  /** Null while another executor holds it. */
  async claim(stream: string, owner: string): Promise<StreamLease | null> {
    const [lease] = await rows<StreamLease>(
      this.database.manager,
      `INSERT INTO assay.streams (name, owner, lease_id, leased_until) VALUES ($1, $2, $3, ${leaseEnd()})
       ON CONFLICT (name) DO UPDATE SET owner = $2, lease_id = $3, leased_until = ${leaseEnd()}
         WHERE streams.leased_until IS NULL OR streams.leased_until < now()
       RETURNING lease_id AS id, name AS stream, checkpoint, fault`,
      [stream, owner, randomUUID()],
    );
    return lease ?? null;
  }

  /** False if the lease has passed to another executor. */
  async renew({ stream, id }: StreamLease): Promise<boolean> {
    const sql = `UPDATE assay.streams SET leased_until = ${leaseEnd()} WHERE name = $1 AND lease_id = $2 RETURNING name`;
    return (await rows(this.database.manager, sql, [stream, id])).length > 0;
  }

  async release({ stream, id }: StreamLease): Promise<void> {
    const sql =
      'UPDATE assay.streams SET lease_id = NULL, leased_until = NULL WHERE name = $1 AND lease_id = $2';
    await this.database.query(sql, [stream, id]);
  }

  /**
   * What the lease's last commit stored, which after a lost reply only the store knows. Null if the
   * lease is lost.
   */
  async reload({ stream, id }: StreamLease): Promise<StreamLease | null> {
    const sql =
      'SELECT lease_id AS id, name AS stream, checkpoint, fault FROM assay.streams WHERE name = $1 AND lease_id = $2 FOR SHARE';
    return (await rows<StreamLease>(this.database.manager, sql, [stream, id]))[0] ?? null;
  }

  /**
   * Stores results together with the checkpoint that follows them, so that no window gets two or
   * none. Gives the checks that have new notices; null if the lease is lost, and then it stores
   * nothing.
   */
  commit(
    lease: StreamLease,
    { outcomes, progress, fault }: StreamCommit,
    now: Date,
  ): Promise<string[] | null> {
    return this.database.transaction(async (manager) => {
      // An executor that freezes here would otherwise hold the row, and so the stream, for good.
      await manager.query("SET LOCAL idle_in_transaction_session_timeout = '20s'");
      const held = await rows(
        manager,
        `UPDATE assay.streams SET leased_until = ${leaseEnd()}, fault = $3, checkpoint = coalesce($4, checkpoint),
           lanes = coalesce($5, lanes), last_event_at = coalesce($6, last_event_at)
         WHERE name = $1 AND lease_id = $2 RETURNING name`,
        [
          lease.stream,
          lease.id,
          fault,
          progress?.checkpoint,
          progress && JSON.stringify(progress.lanes),
          progress?.lastEventAt,
        ],
      );
      if (held.length === 0) {
        return null;
      }
      if (outcomes.length === 0) {
        return [];
      }

      const runId = randomUUID();
      const records = new ResultRecords(now);
      const spaceIds = [...new Set(outcomes.map(({ watched }) => watched.spaceId))];
      await manager.query(
        `INSERT INTO assay.runs (id, mode, variables, size, created_at, ended_at, space_ids, sources, author)
         VALUES ($1, 'run', '{}', $2, $3, $3, $4, $5, $6)`,
        [
          runId,
          outcomes.length,
          now,
          spaceIds,
          [outcomes[0]?.watched.check.query.source],
          `stream ${lease.stream}`,
        ],
      );
      for (const { watched, evaluations, ...window } of outcomes) {
        records.add({ runId, mode: 'run' }, { ...watched, variables: {} }, evaluations, window);
      }
      await storeResults(manager, records);
      return [...new Set(records.notices.map((notice) => notice.check_id))];
    });
  }

  /**
   * The values of a check's windows that start at most `spanMs` before its latest, oldest first.
   */
  async history(checkId: string, series: string, spanMs: number): Promise<StoredPoint[]> {
    const { manager } = this.database;
    const ofSeries =
      'FROM assay.results WHERE check_id = $1 AND series = $2 AND history_ds IS NOT NULL';
    const [{ latest = null } = {}] = await rows<{ latest: string | null }>(
      manager,
      `SELECT max(history_ds) AS latest ${ofSeries}`,
      [checkId, series],
    );
    if (latest === null) {
      return [];
    }
    const points = await rows<
      Omit<StoredPoint, 'value'> & { value: number | null; exact_value: string | null }
    >(
      manager,
      `SELECT history_ds AS ds, group_values AS "group", value, exact_value, is_ignored AS "isIgnored" ${ofSeries}
       AND history_ds >= $3 ORDER BY history_ds`,
      [checkId, series, new Date(Date.parse(latest) - spanMs).toISOString()],
    );
    return points.map(({ value, exact_value, ...point }) => ({
      ...point,
      value: new Exact(exact_value ?? value ?? 0),
    }));
  }

  /** Changes whenever one of these checks' results is ignored, or no longer is. */
  async ignoredMark(checkIds: readonly string[]): Promise<string> {
    const sql = `SELECT md5(coalesce(string_agg(id::text, '' ORDER BY id), '')) AS mark FROM assay.results WHERE is_ignored AND check_id = ANY($1)`;
    return (await rows<{ mark: string }>(this.database.manager, sql, [checkIds]))[0]?.mark ?? '';
  }
}
