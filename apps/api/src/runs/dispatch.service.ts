import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { type Period, refuseMistypedVariables, taskFor } from '#libs/engine';
import { digest } from '#libs/model';
import { observe } from '#libs/service';
import { type CheckRow, type NewRun, RunStore } from '#libs/store';
import { counted } from '#libs/text';
import { Clock, normalizeMoment, spanLength, toInstant } from '#libs/time';
import type { Caller } from '../access/caller.js';
import { FieldError } from '../http/errors.js';
import type { Accepted, Dispatch } from './run.schemas.js';

const MOST_RESULTS = 100_000;
const MOST_DAYS_AHEAD = 31;

/** What to run of some checks. */
export type Order = Omit<Dispatch, 'check_ids' | 'tags'>;

/** A stored check, or with version 0 a draft. */
export type Runnable = Pick<CheckRow, 'definition' | 'version' | 'spaceId'>;

export function periodOf({
  ds,
  from = ds,
  to = ds,
}: Pick<Order, 'ds' | 'from' | 'to'>): Period | null {
  const [first, last] = [from, to].map((moment) => normalizeMoment(moment ?? ''));
  return first && last ? { from: first, to: last } : null;
}

/**
 * A partition far ahead is a mistyped year. Its pass on no rows would resolve the check's alert,
 * and stand as its latest.
 */
export function refuseFarFuture(period: Period | null, now: Date, field: string): void {
  if (period && +toInstant(period.to, 'UTC') > +now + MOST_DAYS_AHEAD * 86_400_000) {
    throw new FieldError(400, field, `${period.to} is more than ${MOST_DAYS_AHEAD} days ahead`);
  }
}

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

  async dispatch(
    caller: Caller,
    order: Order,
    idempotency: NewRun['idempotency'],
    select: () => Runnable[] | Promise<Runnable[]>,
  ): Promise<Accepted> {
    let created: Accepted | null;
    try {
      created = await this.create(caller, order, idempotency, select);
    } catch (error) {
      // The checks of a run that was accepted may be gone by the time of a retry.
      const earlier = await this.replay(idempotency);
      if (!earlier) {
        throw error;
      }
      return earlier;
    }
    // Neither is there if retention deleted the earlier run in between.
    return (
      created ??
      (await this.replay(idempotency)) ??
      this.dispatch(caller, order, idempotency, select)
    );
  }

  /** Null if the key is taken. */
  private async create(
    caller: Caller,
    order: Order,
    idempotency: NewRun['idempotency'],
    select: () => Runnable[] | Promise<Runnable[]>,
  ): Promise<Accepted | null> {
    const now = this.clock.now();
    const { mode, variables, samples } = order;
    const period = periodOf(order);
    if (mode !== 'backtest') {
      refuseFarFuture(period, now, order.ds === undefined ? 'to' : 'ds');
    }
    const checks = await select();
    refuseMistypedVariables(
      checks.map((row) => row.definition),
      variables,
    );
    const tasks = checks.map(({ definition, version }) => ({
      ...taskFor(definition, period, now, variables),
      version,
    }));
    const size = tasks.reduce((sum, task) => sum + spanLength(task.span), 0);
    if (size > MOST_RESULTS) {
      throw new FieldError(
        400,
        'to',
        `the run would have ${counted(size, 'result')}; the limit is ${counted(MOST_RESULTS, 'result')}`,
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
    const run = idempotency ? await this.runs.findByKey(idempotency.key) : null;
    if (run && run.requestDigest !== idempotency?.requestDigest) {
      throw new FieldError(
        409,
        'Idempotency-Key',
        'this key was already used for a different request',
      );
    }
    const progress = run && (await this.runs.progress(run.id));
    return progress && { id: progress.run.id, state: progress.state };
  }
}
