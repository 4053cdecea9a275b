import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { dsOf, type Evaluation, judgePushed, type Task, taskFor } from '#libs/engine';
import { seriesKey } from '#libs/model';
import { blankResult, type Exact, type Status, worstStatus } from '#libs/results';
import { observe } from '#libs/service';
import type { Variables } from '#libs/sql';
import { type CheckRow, type NewRun, ResultStore, RunStore } from '#libs/store';
import { Clock } from '#libs/time';
import type { Caller } from '../../access/caller.js';
import { FieldError } from '../../http/errors.js';
import { DispatchService } from '../../runs/dispatch.service.js';
import { periodOf, refuseFarFuture } from '../../runs/period.js';

/** A result that was measured elsewhere. It has a value, a status or both. */
export interface Push {
  value?: Exact;
  status?: Status;
  message?: string;
  ds?: string;
  variables: Variables;
}

/**
 * Combines the check's verdict on a value with the status and note that the sender gave. The sender
 * may make a result worse than the check finds it, but never better.
 */
function withClaim(
  judged: Evaluation['result'],
  claimed: Status | undefined,
  note: string | undefined,
): Evaluation['result'] {
  const status = worstStatus([judged.status, claimed ?? judged.status]) ?? judged.status;
  const isWorsened = status !== judged.status;
  const verdict = isWorsened ? `it was pushed as ${status}; ${judged.message}` : judged.message;

  let message = verdict;
  if (note) {
    const isAgreedPass = status === 'pass' && (claimed ?? judged.status) === judged.status;
    message = isAgreedPass ? note : `${note} (${verdict})`;
  }
  return { ...judged, status, reason: isWorsened ? null : judged.reason, message };
}

/**
 * Stores pushed and manual results. On a check that measures its own value, the store marks them as
 * advisory.
 */
@Injectable()
export class PushService {
  constructor(
    private readonly dispatcher: DispatchService,
    private readonly runs: RunStore,
    private readonly results: ResultStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  /**
   * Returns the id of the run that holds the result. `validate` throws if the check cannot take the
   * push. A retry skips it, since the check may have changed after the first request.
   */
  async push(
    caller: Caller,
    check: CheckRow,
    push: Push,
    idempotency: NewRun['idempotency'],
    validate: () => void,
  ): Promise<string> {
    const earlier = await this.dispatcher.replay(idempotency);
    if (earlier) {
      return earlier.id;
    }
    validate();

    const now = this.clock.now();
    const period = periodOf(push);
    refuseFarFuture(period, now, 'ds');
    const { variables } = push;
    const task = { ...taskFor(check.definition, period, now, variables), version: check.version };
    const run = {
      mode: 'run' as const,
      variables,
      idempotency,
      spaceIds: [check.spaceId],
      author: caller.name,
    };

    const evaluation = await this.judge(task, push, now);
    const runId = await this.runs.createPushed({ ...run, tasks: [task] }, evaluation, now);
    // Another request with this key won the race.
    if (runId === null) {
      return this.push(caller, check, push, idempotency, validate);
    }

    observe.runAccepted(runId, run.mode, caller.name);
    observe.results('pushed', run.mode, evaluation.result.status);
    this.bus.publish('notices', [check.id]);
    return runId;
  }

  private async judge(
    task: Task,
    { value, status: claimed, message }: Push,
    now: Date,
  ): Promise<Evaluation> {
    if (value === undefined) {
      return this.withoutValue(task, claimed, message);
    }
    const series = seriesKey(task.check, task.variables);
    const judged = await judgePushed(
      task,
      value,
      ({ check }, from, to) => this.results.history(check.id, series, from, to),
      now,
    );
    const result = withClaim(judged.result, claimed, message);
    return { ...judged, result, historyDs: result.status === 'error' ? null : judged.historyDs };
  }

  private withoutValue(
    task: Task,
    status: Status | undefined,
    message: string | undefined,
  ): Evaluation {
    if (status === undefined) {
      throw new FieldError(400, 'actual_value', 'give actual_value, status or both');
    }
    if (task.check.condition && status !== 'fail' && status !== 'error') {
      throw new FieldError(
        400,
        'actual_value',
        `is required with the status ${status}, since the check has a condition of its own`,
      );
    }

    const partitions = dsOf(task);
    if (partitions.length > 1) {
      throw new FieldError(400, 'ds', 'it must name one partition; give the hour');
    }
    return {
      result: {
        ...blankResult(task.check, partitions[0] ?? null),
        status,
        message: message || `it was pushed as ${status}`,
      },
      expectation: null,
      historyDs: null,
    };
  }
}
