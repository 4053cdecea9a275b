import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { parseExact } from '#libs/results';
import type { CheckRow, RunProgress } from '#libs/store';
import type { Caller } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { refuseUnrunnable } from '../../checks/check-selector.js';
import { FieldError } from '../../http/errors.js';
import { DispatchService, idempotencyOf } from '../../runs/dispatch.service.js';
import { RunReader } from '../../runs/run-reader.js';
import { RunWatcher } from '../../runs/run-watcher.js';
import type { RunView } from '../../runs/run.schemas.js';
import { type Execution, worstExecution } from './execution.view.js';
import { PushService } from './push.service.js';
import { type PushBody, type RunBody, validateTrigger } from './trigger-bodies.js';

/** Gives one check a new result at once, by running it or by storing what the caller pushes. */
@Injectable()
export class TriggerService {
  constructor(
    private readonly dispatcher: DispatchService,
    private readonly pusher: PushService,
    private readonly watcher: RunWatcher,
    private readonly reader: RunReader,
    private readonly lookup: ScopedLookup,
  ) {}

  /** Returns the execution, or the run itself if that has not ended within `waitSeconds`. */
  async run(
    caller: Caller,
    check: CheckRow,
    body: RunBody,
    key: string | undefined,
    waitSeconds: number,
    request: FastifyRequest,
  ): Promise<Execution | RunView> {
    const { parameters: variables, ds, manual_value } = body;
    const { query } = check.definition;
    if (manual_value !== undefined && query.type !== 'pushed') {
      throw new FieldError(
        400,
        'manual_value',
        `"${check.name}" measures its own value; only manual and custom checks take one`,
      );
    }
    if (manual_value !== undefined) {
      return this.push(
        caller,
        check,
        { parameters: variables, ds, actual_value: manual_value },
        key,
      );
    }
    if (query.type === 'pushed' && query.isManual) {
      throw new FieldError(400, 'manual_value', 'is required for a manual check');
    }

    const selectCheck = (): CheckRow[] => {
      validateTrigger(check, variables, ds);
      refuseUnrunnable(check, 'id');
      return [check];
    };
    const idempotency = idempotencyOf(key, [check.id, body]);
    const { id } = await this.dispatcher.dispatch(
      caller,
      { mode: 'run', ds, variables },
      idempotency,
      selectCheck,
    );

    const progress = await this.watcher.waitFor(caller, id, waitSeconds * 1000, request);
    return progress.run.endedAt ? this.executionOf(progress) : this.reader.view(progress);
  }

  async push(
    caller: Caller,
    check: CheckRow,
    body: PushBody,
    key: string | undefined,
  ): Promise<Execution> {
    const { parameters: variables, ds, status, actual_value, execution_message: message } = body;
    const value = actual_value === undefined ? undefined : parseExact(String(actual_value));
    const push = { variables, ds, status, message, value: value ?? undefined };
    const validate = (): void => {
      validateTrigger(check, variables, ds);
      if (check.definition.query.type !== 'pushed') {
        refuseUnrunnable(check, 'id');
      }
    };

    const idempotency = idempotencyOf(key, ['push', check.id, body]);
    const runId = await this.pusher.push(caller, check, push, idempotency, validate);
    return this.executionOf(await this.lookup.run(caller, runId));
  }

  private async executionOf(progress: RunProgress): Promise<Execution> {
    const results = progress.state === 'done' ? await this.reader.resultsOf(progress) : [];
    const execution = worstExecution(results, progress.run.variables);
    if (!execution) {
      throw new FieldError(409, 'id', `the run ${progress.run.id} was cancelled`);
    }
    return execution;
  }
}
