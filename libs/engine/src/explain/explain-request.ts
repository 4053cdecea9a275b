import type { Check, TableQuery } from '#libs/model';
import type { Result } from '#libs/results';
import type { Evaluation } from '../judging/verdicts.js';
import type { WarehouseFor } from '../measuring/warehouse.js';
import type { Task } from '../task.js';

const MAX_GROUPS = 10;

/** A failure that is worth explaining, with all that `explain` needs to measure it again. */
export interface ExplainRequest {
  /** The check, reduced to the one metric that failed. */
  check: Check & { query: TableQuery };
  variables: Task['variables'];
  result: Result;
  now: Date;
}

/** An evaluation that says how to explain it, if it is a failure worth explaining. */
export interface Explainable extends Evaluation {
  explainRequest?: ExplainRequest;
}

const isOnTable = (check: Check): check is ExplainRequest['check'] => check.query.type === 'dsl';

/**
 * Chooses which of a task's results to explain: the last few groups of its latest partition that
 * fails, or else warns. An alert reports the last of these.
 */
export async function explainRequestsOf(
  evaluations: readonly { result: Result; task: Task }[],
  warehouseFor: WarehouseFor,
  now: Date,
): Promise<Map<Result, ExplainRequest>> {
  const status = evaluations.some(({ result }) => result.status === 'fail') ? 'fail' : 'warning';
  const failing = evaluations.filter(({ result }) => result.status === status);
  const latestDs = failing.at(-1)?.result.ds;
  const latest = failing.filter(({ result }) => result.ds === latestDs);

  const requests = new Map<Result, ExplainRequest>();
  for (const { result, task } of latest.slice(-MAX_GROUPS)) {
    if (!isOnTable(task.check) || result.value === null || result.rows_tested === 0) {
      continue;
    }
    const { check, variables } = task;
    const { config } = (await warehouseFor(check.query.source)).source;
    // An explanation shows values from the table, as a sample does.
    if (check.explain && check.samples.limit > 0 && config.explain && config.samples) {
      // A field test's group names the test, and selects no rows.
      const group = check.query.groupBy.length > 0 ? result.group : null;
      requests.set(result, { check, variables, result: { ...result, group }, now });
    }
  }
  return requests;
}
