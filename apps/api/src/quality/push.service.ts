import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { dsOf, type Evaluation, judgePushed, type Task, taskFor } from '#libs/engine';
import { seriesKey } from '#libs/model';
import { blankResult, type Exact, type Status, worstStatus } from '#libs/results';
import { observe } from '#libs/service';
import type { Variables } from '#libs/sql';
import { type CheckRow, type NewRun, ResultStore, RunStore } from '#libs/store';
import { Clock } from '#libs/time';
import type { Caller } from '../access/caller.js';
import { FieldError } from '../http/errors.js';
import { DispatchService, periodOf, refuseFarFuture } from '../runs/dispatch.service.js';

/** A result that was measured elsewhere. It has a value, a status or both. */
export interface Push {
  value?: Exact;
  status?: Status;
  message?: string;
  ds?: string;
  variables: Variables;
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
   * Gives the id of the run that holds the result. `admit` throws if the check takes no push now.
   */
  async push(
    caller: Caller,
    check: CheckRow,
    push: Push,
    idempotency: NewRun['idempotency'],
    admit: () => void,
  ): Promise<string> {
    const earlier = await this.dispatcher.replay(idempotency);
    if (earlier) {
      return earlier.id;
    }
    admit();
    const now = this.clock.now();
    refuseFarFuture(periodOf(push), now, 'ds');
    const { variables } = push;
    const task = {
      ...taskFor(check.definition, periodOf(push), now, variables),
      version: check.version,
    };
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
      return this.push(caller, check, push, idempotency, admit);
    }
    observe.runAccepted(runId, run.mode, caller.name);
    observe.results('pushed', run.mode, evaluation.result.status);
    this.bus.publish('notices', [check.id]);
    return runId;
  }

  /** The sender may make a result worse than the check finds it, but never better. */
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
    const own = judged.result;
    const status = worstStatus([own.status, claimed ?? own.status]) ?? own.status;
    const verdict =
      status === own.status ? own.message : `it was pushed as ${status}; ${own.message}`;
    const isAgreed = (claimed ?? own.status) === own.status && status === 'pass';
    return {
      ...judged,
      result: {
        ...own,
        status,
        reason: status === own.status ? own.reason : null,
        message: message ? (isAgreed ? message : `${message} (${verdict})`) : verdict,
      },
      historyDs: status === 'error' ? null : judged.historyDs,
    };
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
    const [ds = null, second] = dsOf(task);
    if (second !== undefined) {
      throw new FieldError(400, 'ds', 'it must name one partition; give the hour');
    }
    return {
      result: {
        ...blankResult(task.check, ds),
        status,
        message: message || `it was pushed as ${status}`,
      },
      expectation: null,
      historyDs: null,
    };
  }
}
