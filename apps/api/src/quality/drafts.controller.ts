import { randomUUID } from 'node:crypto';
import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { type SpecChanges, SpecError } from '#libs/quality';
import { CheckStore, reaches } from '#libs/store';
import { FILE_START, mapping, type Problem } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { problemSchema } from '../checks/checks.controller.js';
import { FieldError } from '../http/errors.js';
import { id, moment, optionalBody } from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { refuseUnrunnable } from '../runs/check-selector.js';
import { DispatchService } from '../runs/dispatch.service.js';
import { type Accepted, acceptedSchema, variablesSchema } from '../runs/run.schemas.js';
import { CheckDrafter, type Draft } from './check-drafter.js';
import { CheckPresenter } from './check-presenter.js';
import { draftSchema, draftView } from './draft.view.js';
import { newCheckShape } from './quality-checks.controller.js';

const draftShape = {
  check: mapping(newCheckShape).describe('As it would be sent to make or change one.'),
  check_id: id.optional().describe('The check that it would change.'),
};
const validateSchema = optionalBody(mapping(draftShape));
const backtestSchema = optionalBody(
  mapping({ ...draftShape, from: moment, to: moment, variables: variablesSchema.default({}) }),
);

const verdictSchema = z.object({
  problems: z.array(problemSchema),
  draft: draftSchema.nullable().describe('Null if a problem is an error.'),
});
export type DraftVerdict = z.infer<typeof verdictSchema>;

/** Trying a check out before it is saved. */
@Controller('quality/drafts')
export class DraftsController {
  constructor(
    private readonly checks: CheckStore,
    private readonly drafter: CheckDrafter,
    private readonly presenter: CheckPresenter,
    private readonly dispatcher: DispatchService,
    private readonly reach: Reach,
  ) {}

  @Post('validate')
  @HttpCode(200)
  @Needs('editor')
  @Documented(
    'Says what is wrong with a check, without asking its source or saving it.',
    verdictSchema,
  )
  async validate(
    @Who() caller: Caller,
    @Body({ schema: validateSchema }) body: z.infer<typeof validateSchema>,
  ): Promise<DraftVerdict> {
    try {
      const draft = await this.draft(caller, body);
      return {
        problems: [...draft.warnings, ...(await this.namesakes(caller, draft))],
        draft: draftView(draft, await this.exported(draft, body.check_id !== undefined)),
      };
    } catch (error) {
      const isOfText =
        error instanceof FieldError &&
        error.field.startsWith('configuration') &&
        error.getStatus() === 404;
      if (!(error instanceof SpecError) && !isOfText) {
        throw error;
      }
      const whole: Problem = {
        file: error.field,
        ...FILE_START,
        severity: 'error',
        message: error.message,
      };
      return {
        problems:
          error instanceof SpecError && error.problems.length > 0 ? error.problems : [whole],
        draft: null,
      };
    }
  }

  @Post('backtest')
  @HttpCode(202)
  @Needs('editor')
  @Documented('Dispatches a backtest of a check that is not saved.', acceptedSchema, 202)
  backtest(
    @Who() caller: Caller,
    @Body({ schema: backtestSchema })
    { from, to, variables, ...body }: z.infer<typeof backtestSchema>,
  ): Promise<Accepted> {
    return this.dispatcher.dispatch(
      caller,
      { mode: 'backtest', from, to, variables },
      undefined,
      async () => {
        const { check: definition, spaceId } = await this.draft(caller, body);
        refuseUnrunnable({ name: definition.name, definition }, 'check');
        // An id that was only written in the text must not unlock that check's stored history.
        return [
          {
            definition: body.check_id ? definition : { ...definition, id: randomUUID() },
            version: 0,
            spaceId,
          },
        ];
      },
    );
  }

  private async draft(
    caller: Caller,
    { check, check_id }: { check: SpecChanges & { space_id?: string }; check_id?: string },
  ): Promise<Draft> {
    const { space_id, ...changes } = check;
    return this.drafter.draft(
      caller,
      check_id === undefined ? null : await this.reach.check(caller, check_id),
      changes,
      space_id,
    );
  }

  private async namesakes(caller: Caller, { check, spaceId }: Draft): Promise<Problem[]> {
    const others = await this.checks.findByIdsOrNames([check.name]);
    const isTaken = others.some(
      (other) =>
        other.id !== check.id &&
        other.spaceId === spaceId &&
        !other.archivedAt &&
        reaches(caller, other),
    );
    const message =
      'another check in the space has this name, and a dispatch by name would run both';
    return isTaken ? [{ file: 'name', ...FILE_START, severity: 'warning', message }] : [];
  }

  /** Only a stored check has an id and an address that a file should keep. */
  private exported({ yaml, check, spaceId, spec }: Draft, isStored: boolean): Promise<string> {
    return this.presenter.filed(yaml, {
      spaceId,
      productIds: spec.product_ids,
      ...(isStored && { id: check.id, slug: spec.slug }),
    });
  }
}
