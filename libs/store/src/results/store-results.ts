import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { decidingResult } from '#libs/alerts';
import type { Explainable, ExplainRequest } from '#libs/engine';
import { alertKey, digest, seriesKey } from '#libs/model';
import type { Result } from '#libs/results';
import { lockListings, noteLatest, tally } from '../checks/summaries.js';
import { chunks } from '../database/sql.js';
import type { RunMode } from '../runs/run.entity.js';
import type { VersionedTask } from '../runs/split-run.js';

/** A stored failure that has yet to be explained. */
export interface Unexplained {
  resultId: string;
  runId: string;
  explainRequest: ExplainRequest;
}

/** What a stream's results have beside those of a partition. */
export interface StoredWindow {
  /** Its start, if that is a real time. */
  at: Date | null;
  /** The result that alerts are to hear of, if any. */
  alertResult: Result | undefined;
}

const RESULT_COLUMNS = `id, run_id, mode, check_id, check_version, name, ds, group_values, group_key, status, reason, value,
  exact_value, score, expected, expectation, rows_tested, message, statement_digest, samples, explanation, duration_ms,
  series, history_ds, snapshot, measured_at, day, is_field_test, pushed_by, is_advisory, window_start, window_end, window_at`;

/** How long a notice waits for its result's explanation at most. */
const HOLD = "interval '15 seconds'";

/**
 * No later than the day after the measurement, so that a mistyped year does not stay the latest
 * result until then.
 */
function dayOf(moment: string | null, measuredAt: Date): string {
  const [today = '', tomorrow = ''] = [0, 1].map((days) =>
    new Date(+measuredAt + days * 86_400_000).toISOString().slice(0, 10),
  );
  const day = moment?.slice(0, 10) ?? today;
  return day < tomorrow ? day : tomorrow;
}

/** The rows that a batch adds, gathered so that they go in with a few statements. */
export class ResultRecords {
  readonly results: { id: string; check_id: string; mode: RunMode }[] = [];
  readonly notices: { check_id: string; result_id: string; alert_key: string; is_held: boolean }[] =
    [];
  readonly unexplained: Unexplained[] = [];
  readonly statements = new Map<string, string>();

  constructor(readonly measuredAt: Date) {}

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
        statement_digest: sql === null ? null : this.statementDigest(sql),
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

    const unexplained = results.flatMap(({ id }, index) => {
      const explainRequest = evaluations[index]?.explainRequest;
      return explainRequest ? { resultId: id, runId: job.runId, explainRequest } : [];
    });
    this.unexplained.push(...unexplained);
    this.notices.push({
      check_id: task.check.id,
      result_id: deciding.id,
      alert_key: alertKey(task.check, task.variables),
      is_held: unexplained.some(({ resultId }) => resultId === deciding.id),
    });
  }

  private statementDigest(sql: string): string {
    const known = this.statements.get(sql) ?? digest(sql);
    this.statements.set(sql, known);
    return known;
  }
}

/**
 * The one way in for results, inside a transaction: it stores them with their notices, and keeps
 * the summaries right.
 */
export async function storeResults(
  manager: EntityManager,
  { statements, results, notices, measuredAt }: ResultRecords,
): Promise<void> {
  // Sorted, so that two batches with the same statements cannot deadlock.
  await manager.query(
    `INSERT INTO assay.statements (sql, digest, used_at) SELECT *, $3::timestamptz FROM unnest($1::text[], $2::text[]) ORDER BY 2
     ON CONFLICT (digest) DO UPDATE SET used_at = $3 WHERE statements.used_at < $3::timestamptz - interval '1 hour'`,
    [[...statements.keys()], [...statements.values()], measuredAt],
  );
  for (const chunk of chunks(results, 2000)) {
    await manager.query(
      `INSERT INTO assay.results (${RESULT_COLUMNS}) SELECT ${RESULT_COLUMNS} FROM json_populate_recordset(NULL::assay.results, $1)`,
      [JSON.stringify(chunk)],
    );
  }
  const kept = results.filter(({ mode }) => mode !== 'backtest');
  if (kept.length > 0) {
    const checkIds = [...new Set(kept.map((result) => result.check_id))];
    await lockListings(manager, checkIds);
    await tally(
      manager,
      1,
      'id',
      kept.map(({ id }) => id),
    );
    await noteLatest(manager, checkIds);
  }
  if (notices.length === 0) {
    return;
  }
  await manager.query(
    `INSERT INTO assay.notices (check_id, result_id, alert_key, held_until)
     SELECT check_id, result_id, alert_key, CASE WHEN is_held THEN now() + ${HOLD} END
     FROM json_to_recordset($1) AS notice (check_id uuid, result_id uuid, alert_key text, is_held boolean)`,
    [JSON.stringify(notices)],
  );
}
