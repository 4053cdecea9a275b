import { randomUUID } from 'node:crypto';
import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { type SpecChanges, SpecError } from '#libs/quality';
import { CheckStore, reaches } from '#libs/store';
import { FILE_START, mapping, type Problem } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { refuseUnrunnable } from '../../checks/check-selector.js';
import { problemSchema } from '../../checks/check.view.js';
import { Documented } from '../../http/documented.js';
import { FieldError } from '../../http/errors.js';
import { dateOrTime, id, optionalBody } from '../../http/fields.js';
import { DispatchService, type Runnable, type RunOptions } from '../../runs/dispatch.service.js';
import { type Accepted, acceptedSchema, variablesSchema } from '../../runs/run.schemas.js';
import { newCheckShape } from './check-bodies.js';
import { CheckViewBuilder } from './check-view-builder.js';
import { type Draft, DraftBuilder } from './draft-builder.js';
import { draftSchema, draftView } from './draft.view.js';

const draftShape = {
  check: mapping(newCheckShape).describe('As it would be sent to make or change one.'),
  check_id: id.optional().describe('The check that it would change.'),
};
const validateSchema = optionalBody(mapping(draftShape));
const backtestSchema = optionalBody(
  mapping({
    ...draftShape,
    from: dateOrTime,
    to: dateOrTime,
    variables: variablesSchema.default({}),
  }),
);

const validationSchema = z.object({
  problems: z.array(problemSchema),
  draft: draftSchema.nullable().describe('Null if a problem is an error.'),
});
export type DraftValidation = z.infer<typeof validationSchema>;

/** An error that has no position in the text is shown at its start. */
function problemAtStart({ field, message }: SpecError | FieldError): Problem {
  return { file: field, ...FILE_START, severity: 'error', message };
}

/** The problems to report for an error in the draft itself. Null for any other error. */
function problemsOf(error: unknown): Problem[] | null {
  if (error instanceof SpecError) {
    return error.problems.length > 0 ? error.problems : [problemAtStart(error)];
  }
  // The text names something that does not exist, such as a product.
  if (
    error instanceof FieldError &&
    error.field.startsWith('configuration') &&
    error.getStatus() === 404
  ) {
    return [problemAtStart(error)];
  }
  return null;
}

/** Tries a check out before it is saved. */
@Controller('quality/drafts')
export class DraftsController {
  constructor(
    private readonly checks: CheckStore,
    private readonly drafts: DraftBuilder,
    private readonly views: CheckViewBuilder,
    private readonly dispatcher: DispatchService,
    private readonly lookup: ScopedLookup,
  ) {}

  @Post('validate')
  @HttpCode(200)
  @Needs('editor')
  @Documented(
    'Says what is wrong with a check, without asking its source or saving it.',
    validationSchema,
  )
  async validate(
    @CurrentCaller() caller: Caller,
    @Body({ schema: validateSchema }) body: z.infer<typeof validateSchema>,
  ): Promise<DraftValidation> {
    try {
      const draft = await this.draft(caller, body);
      const nameWarnings = await this.duplicateNameWarnings(caller, draft);
      const yaml = await this.yamlForFile(draft, { isStored: body.check_id !== undefined });
      return { problems: [...draft.warnings, ...nameWarnings], draft: draftView(draft, yaml) };
    } catch (error) {
      const problems = problemsOf(error);
      if (!problems) {
        throw error;
      }
      return { problems, draft: null };
    }
  }

  @Post('backtest')
  @HttpCode(202)
  @Needs('editor')
  @Documented('Dispatches a backtest of a check that is not saved.', acceptedSchema, 202)
  backtest(
    @CurrentCaller() caller: Caller,
    @Body({ schema: backtestSchema })
    { from, to, variables, ...body }: z.infer<typeof backtestSchema>,
  ): Promise<Accepted> {
    const selectDraft = async (): Promise<Runnable[]> => {
      const { check, spaceId } = await this.draft(caller, body);
      refuseUnrunnable({ name: check.name, definition: check }, 'check');
      // An id that was only written in the text must not unlock that check's stored history.
      const definition = body.check_id ? check : { ...check, id: randomUUID() };
      return [{ definition, version: 0, spaceId }];
    };
    const options: RunOptions = { mode: 'backtest', from, to, variables };
    return this.dispatcher.dispatch(caller, options, undefined, selectDraft);
  }

  private async draft(
    caller: Caller,
    { check, check_id }: { check: SpecChanges & { space_id?: string }; check_id?: string },
  ): Promise<Draft> {
    const { space_id, ...changes } = check;
    const before = check_id === undefined ? null : await this.lookup.check(caller, check_id);
    return this.drafts.build(caller, before, changes, space_id);
  }

  private async duplicateNameWarnings(
    caller: Caller,
    { check, spaceId }: Draft,
  ): Promise<Problem[]> {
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

  /** The draft as a check file would have it. Only a stored check has an id and a slug to keep. */
  private yamlForFile(
    { yaml, check, spaceId, spec }: Draft,
    { isStored }: { isStored: boolean },
  ): Promise<string> {
    const identity = isStored ? { id: check.id, slug: spec.slug } : {};
    return this.views.yamlWithPlacement(yaml, {
      spaceId,
      productIds: spec.product_ids,
      ...identity,
    });
  }
}
