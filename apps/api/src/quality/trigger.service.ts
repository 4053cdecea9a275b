import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { asType, variableNamesOf } from '#libs/model';
import { withoutNulls } from '#libs/quality';
import { parseExact } from '#libs/results';
import { PARTITION_VARIABLES, type Variables } from '#libs/sql';
import type { CheckRow, RunProgress } from '#libs/store';
import { messageOf, suggestion } from '#libs/text';
import { mapping } from '#libs/yaml-file';
import type { Caller } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { FieldError } from '../http/errors.js';
import { moment, optionalBody } from '../http/fields.js';
import { refuseUnrunnable } from '../runs/check-selector.js';
import { DispatchService, idempotencyOf } from '../runs/dispatch.service.js';
import { RunReader } from '../runs/run-reader.js';
import { RunWatcher } from '../runs/run-watcher.js';
import { type RunView, variablesSchema } from '../runs/run.schemas.js';
import { type Execution, worstExecution } from './execution.view.js';
import { PushService } from './push.service.js';

const value = z
  .union([z.number(), z.string().max(200)], { error: 'expected a number' })
  .refine((given) => Number.isFinite(parseExact(String(given))?.toNumber()), {
    error: 'expected a finite number',
  })
  .describe('A number or, to keep more digits than a double has, its text.');

const shared = {
  parameters: z.preprocess(withoutNulls, variablesSchema).default({}),
  ds: moment
    .optional()
    .describe('For a partitioned check. By default, the last complete partition.'),
};

export const runBodySchema = optionalBody(mapping({ ...shared, manual_value: value.optional() }));
export const pushSchema = optionalBody(
  mapping({
    ...shared,
    status: z.enum(['pass', 'warning', 'fail', 'error']).optional(),
    actual_value: value.optional(),
    execution_message: z.string().trim().max(2000).optional(),
  }),
);
export type RunBody = z.infer<typeof runBodySchema>;
export type PushBody = z.infer<typeof pushSchema>;

/** An override that nothing reads would leave the check on its default without a word. */
function admit(
  { name, archivedAt, definition: check }: CheckRow,
  given: Variables,
  ds: string | undefined,
): void {
  if (archivedAt) {
    throw new FieldError(409, 'id', `"${name}" is archived`);
  }
  if (ds !== undefined && !check.partitioning) {
    throw new FieldError(400, 'ds', `"${name}" has no partitions`);
  }
  const used = variableNamesOf(check).filter((variable) => !PARTITION_VARIABLES.includes(variable));
  const known = [...new Set([...Object.keys(check.parameters), ...used])];
  const declared = new Map(Object.entries(check.parameters));
  for (const [key, one] of Object.entries(given)) {
    if (!known.includes(key)) {
      throw new FieldError(
        400,
        `parameters.${key}`,
        `the check has no such parameter${suggestion(key, known)}`,
      );
    }
    try {
      asType(declared.get(key)?.type ?? 'string', one);
    } catch (error) {
      throw new FieldError(400, `parameters.${key}`, messageOf(error));
    }
  }
  const missing = used.find(
    (key) => !Object.hasOwn(given, key) && (declared.get(key)?.default ?? null) === null,
  );
  if (missing !== undefined) {
    throw new FieldError(400, `parameters.${missing}`, 'is required');
  }
}

/** Gets one check a result now: by running it, or from the caller. */
@Injectable()
export class TriggerService {
  constructor(
    private readonly dispatcher: DispatchService,
    private readonly pusher: PushService,
    private readonly watcher: RunWatcher,
    private readonly reader: RunReader,
    private readonly reach: Reach,
  ) {}

  /** Gives the run instead if it has not ended within `waitSeconds`. */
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

    const { id } = await this.dispatcher.dispatch(
      caller,
      { mode: 'run', ds, variables },
      idempotencyOf(key, [check.id, body]),
      () => {
        admit(check, variables, ds);
        refuseUnrunnable(check, 'id');
        return [check];
      },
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
    const push = {
      variables,
      ds,
      status,
      message,
      value: parseExact(String(actual_value)) ?? undefined,
    };
    const runId = await this.pusher.push(
      caller,
      check,
      push,
      idempotencyOf(key, ['push', check.id, body]),
      () => {
        admit(check, variables, ds);
        if (check.definition.query.type !== 'pushed') {
          refuseUnrunnable(check, 'id');
        }
      },
    );
    return this.executionOf(await this.reach.run(caller, runId));
  }

  private async executionOf(progress: RunProgress): Promise<Execution> {
    const execution =
      progress.state === 'done' &&
      worstExecution(await this.reader.resultsOf(progress), progress.run.variables);
    if (!execution) {
      throw new FieldError(409, 'id', `the run ${progress.run.id} was cancelled`);
    }
    return execution;
  }
}
