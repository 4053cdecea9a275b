import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { decidingResult } from '#libs/alerts';
import type { Explainable, ExplainRequest } from '#libs/engine';
import { alertKey, digest, seriesKey } from '#libs/model';
import type { Result } from '#libs/results';
import { updateLatestResults } from '../checks/latest-result.js';
import { lockListings } from '../checks/listing-rows.js';
import { chunks } from '../database/sql.js';
import type { VersionedTask } from '../runs/job.js';
import type { RunMode } from '../runs/run.entity.js';
import { addToRollups } from './rollups.js';

/** A stored failure that has yet to be explained. */
export interface Unexplained {
  resultId: string;
  runId: string;
  explainRequest: ExplainRequest;
}

/** What is stored about a stream's window, besides its results. */
export interface StoredWindow {
  /** The window's start, if that is a point in time. */
  at: Date | null;
  /** The result that gets the notice, if any does. */
  alertResult: Result | undefined;
}

/**
 * A row of `notices`, the transactional outbox that tells the notifier of a result. It is committed
 * with the result, so no crash can store a failure and lose its alert.
 */
interface NewNotice {
  check_id: string;
  result_id: string;
  alert_key: string;
  /** Whether the notifier should wait for the result's explanation. */
  is_held: boolean;
}

const RESULT_COLUMNS = `id, run_id, mode, check_id, check_version, name, ds, group_values, group_key,
  status, reason, value, exact_value, score, expected, expectation, rows_tested, message,
  statement_digest, samples, explanation, duration_ms, series, history_ds, snapshot, measured_at,
  day, is_field_test, pushed_by, is_advisory, window_start, window_end, window_at`;

const RESULTS_PER_INSERT = 2000;
const DAY_MS = 86_400_000;
/** The longest that a notice waits for its result's explanation. */
const MAX_NOTICE_HOLD = "interval '15 seconds'";

const dateOf = (isoTime: string): string => isoTime.slice(0, 'YYYY-MM-DD'.length);

/**
 * The date that a result is about. It is capped at the day after the measurement, so that a result
 * with a mistyped year does not stay the check's latest until that year.
 */
function dayOf(partitionTime: string | null, measuredAt: Date): string {
  const day = dateOf(partitionTime ?? measuredAt.toISOString());
  const tomorrow = dateOf(new Date(measuredAt.getTime() + DAY_MS).toISOString());
  return day < tomorrow ? day : tomorrow;
}

/**
 * Collects the rows that evaluations add to the store, so that a few statements insert them all.
 */
export class ResultRecords {
  /** Each has all of `RESULT_COLUMNS`. The type names only those that are read again. */
  readonly results: { id: string; check_id: string; mode: RunMode }[] = [];
  readonly notices: NewNotice[] = [];
  readonly unexplained: Unexplained[] = [];
  /** The digest of each distinct SQL text, by that text. */
  readonly statements = new Map<string, string>();

  constructor(readonly measuredAt: Date) {}

  /** Adds one task's results and, in the mode `run`, a notice of the one that decides its alert. */
  add(
    job: { runId: string; mode: RunMode; pushedBy?: string },
    task: Omit<VersionedTask, 'span'>,
    evaluations: readonly Explainable[],
    window?: StoredWindow,
  ): void {
    const series = seriesKey(task.check, task.variables);
    const results = evaluations.map(
      ({ result: { sql, group, ...result }, expectation, historyDs, snapshot }) => ({
        ...result,
        id: randomUUID(),
        run_id: job.runId,
        mode: job.mode,
        check_version: task.version,
        group_values: group,
        group_key: group ? digest(group) : '',
        expectation,
        statement_digest: sql === null ? null : this.addStatement(sql),
        series,
        history_ds: job.mode === 'backtest' ? null : historyDs,
        snapshot,
        measured_at: this.measuredAt,
        day: dayOf(window?.at?.toISOString() ?? result.ds, this.measuredAt),
        window_at: window?.at,
        is_field_test: 'fields' in task.check.query && group !== null,
        pushed_by: job.pushedBy,
        is_advisory: job.pushedBy !== undefined && task.check.query.type !== 'pushed',
      }),
    );
    for (const result of results) {
      this.results.push(result);
    }

    const deciding = window
      ? results[evaluations.findIndex(({ result }) => result === window.alertResult)]
      : decidingResult(results);
    if (job.mode !== 'run' || !deciding) {
      return;
    }

    let awaitsExplanation = false;
    for (const [index, { id }] of results.entries()) {
      const explainRequest = evaluations[index]?.explainRequest;
      if (explainRequest) {
        this.unexplained.push({ resultId: id, runId: job.runId, explainRequest });
        awaitsExplanation ||= id === deciding.id;
      }
    }
    this.notices.push({
      check_id: task.check.id,
      result_id: deciding.id,
      alert_key: alertKey(task.check, task.variables),
      is_held: awaitsExplanation,
    });
  }

  /** Returns the statement's digest. */
  private addStatement(sql: string): string {
    const sqlDigest = this.statements.get(sql) ?? digest(sql);
    this.statements.set(sql, sqlDigest);
    return sqlDigest;
  }
}

/**
 * Inserts results with their SQL, and updates the listings and the rollups. Every result enters the
 * store here, inside its caller's transaction.
 */
export async function insertResults(
  manager: EntityManager,
  { statements, results, measuredAt }: ResultRecords,
): Promise<void> {
  // The statements are sorted, so that two batches with the same ones cannot deadlock.
  await manager.query(
    `INSERT INTO assay.statements (sql, digest, used_at)
     SELECT *, $3::timestamptz FROM unnest($1::text[], $2::text[]) ORDER BY 2
     ON CONFLICT (digest) DO UPDATE SET used_at = $3
     WHERE statements.used_at < $3::timestamptz - interval '1 hour'`,
    [[...statements.keys()], [...statements.values()], measuredAt],
  );
  for (const chunk of chunks(results, RESULTS_PER_INSERT)) {
    await manager.query(
      `INSERT INTO assay.results (${RESULT_COLUMNS})
       SELECT ${RESULT_COLUMNS} FROM json_populate_recordset(NULL::assay.results, $1)`,
      [JSON.stringify(chunk)],
    );
  }

  const listed = results.filter(({ mode }) => mode !== 'backtest');
  if (listed.length === 0) {
    return;
  }
  const checkIds = [...new Set(listed.map((result) => result.check_id))];
  await lockListings(manager, checkIds);
  await addToRollups(manager, { resultIds: listed.map(({ id }) => id) });
  await updateLatestResults(manager, checkIds);
}

/** Call this in the transaction that inserts the notices' results. */
export async function insertNotices(
  manager: EntityManager,
  notices: readonly NewNotice[],
): Promise<void> {
  if (notices.length === 0) {
    return;
  }
  await manager.query(
    `INSERT INTO assay.notices (check_id, result_id, alert_key, held_until)
     SELECT check_id, result_id, alert_key, CASE WHEN is_held THEN now() + ${MAX_NOTICE_HOLD} END
     FROM json_to_recordset($1)
       AS notice (check_id uuid, result_id uuid, alert_key text, is_held boolean)`,
    [JSON.stringify(notices)],
  );
}

/** Inserts results and all their notices. Call it inside a transaction. */
export async function storeResults(manager: EntityManager, records: ResultRecords): Promise<void> {
  await insertResults(manager, records);
  await insertNotices(manager, records.notices);
}
