import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { refuseMistypedVariables, taskFor } from '#libs/engine';
import { digest } from '#libs/model';
import { observe } from '#libs/service';
import { type CheckRow, type NewRun, RunStore } from '#libs/store';
import { counted } from '#libs/text';
import { Clock, spanLength } from '#libs/time';
import type { Caller } from '../access/caller.js';
import { FieldError } from '../http/errors.js';
import { periodOf, refuseFarFuture } from './period.js';
import type { Accepted, Dispatch } from './run.schemas.js';

const MAX_RESULTS = 100_000;

/** A dispatch without its choice of checks. */
export type RunOptions = Omit<Dispatch, 'check_ids' | 'tags'>;

/** A stored check, or a draft, whose version is 0. */
export type Runnable = Pick<CheckRow, 'definition' | 'version' | 'spaceId'>;

/** The digest tells a retry from a different request that reuses the key. */
export function idempotencyOf(key: string | undefined, request: object): NewRun['idempotency'] {
  return key === undefined ? undefined : { key, requestDigest: digest(request) };
}

/** Accepts runs. A run is in the store before its dispatch is answered. */
@Injectable()
export class DispatchService {
  constructor(
    private readonly runs: RunStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  /** Creates a run, or returns the one that an earlier request with the same key created. */
  async dispatch(
    caller: Caller,
    options: RunOptions,
    idempotency: NewRun['idempotency'],
    selectChecks: () => Runnable[] | Promise<Runnable[]>,
  ): Promise<Accepted> {
    let created: Accepted | null;
    try {
      created = await this.create(caller, options, idempotency, selectChecks);
    } catch (error) {
      // The checks of a run that was accepted may be gone by the time of a retry.
      const earlier = await this.replay(idempotency);
      if (!earlier) {
        throw error;
      }
      return earlier;
    }
    if (created) {
      return created;
    }

    // The key is taken. If retention has deleted its run since, the key is free for another try.
    const earlier = await this.replay(idempotency);
    return earlier ?? this.dispatch(caller, options, idempotency, selectChecks);
  }

  /** Returns null if the idempotency key is taken. */
  private async create(
    caller: Caller,
    options: RunOptions,
    idempotency: NewRun['idempotency'],
    selectChecks: () => Runnable[] | Promise<Runnable[]>,
  ): Promise<Accepted | null> {
    const now = this.clock.now();
    const { mode, variables, samples } = options;
    const period = periodOf(options);
    if (mode !== 'backtest') {
      refuseFarFuture(period, now, options.ds === undefined ? 'to' : 'ds');
    }

    const checks = await selectChecks();
    refuseMistypedVariables(
      checks.map((row) => row.definition),
      variables,
    );

    const tasks = checks.map(({ definition, version }) => ({
      ...taskFor(definition, period, now, variables),
      version,
    }));
    const size = tasks.reduce((sum, task) => sum + spanLength(task.span), 0);
    if (size > MAX_RESULTS) {
      throw new FieldError(
        400,
        'to',
        `the run would have ${counted(size, 'result')}; the limit is ${counted(MAX_RESULTS, 'result')}`,
      );
    }

    const spaceIds = [...new Set(checks.map((check) => check.spaceId))];
    const created = await this.runs.create(
      { mode, tasks, variables, samples, idempotency, spaceIds, author: caller.name },
      now,
    );
    if (!created) {
      return null;
    }

    this.bus.publish('jobs', created.jobIds);
    observe.runAccepted(created.id, mode, caller.name);
    return { id: created.id, state: 'queued' };
  }

  /** The run that an earlier request with this key made; null if there was none. */
  async replay(idempotency: NewRun['idempotency']): Promise<Accepted | null> {
    if (!idempotency) {
      return null;
    }
    const run = await this.runs.findByKey(idempotency.key);
    if (!run) {
      return null;
    }
    if (run.requestDigest !== idempotency.requestDigest) {
      throw new FieldError(
        409,
        'Idempotency-Key',
        'this key was already used for a different request',
      );
    }

    const progress = await this.runs.progress(run.id);
    return progress ? { id: progress.run.id, state: progress.state } : null;
  }
}
