import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { digest } from '#libs/model';
import type { CheckSpec, SpecChanges } from '#libs/quality';
import { type CheckRow, CheckStore, type Revision } from '#libs/store';
import { Clock } from '#libs/time';
import type { Caller } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { FieldError } from '../../http/errors.js';
import { DraftBuilder } from './draft-builder.js';

const SLUG_RETRIES = 3;

/** Throws for a check that is defined in a file, which the API must not change. */
export function editableSpecOf({ spec, file, name }: CheckRow): CheckSpec {
  if (!spec) {
    throw new FieldError(409, 'id', `"${name}" is defined in the file ${file}; change it there`);
  }
  return spec;
}

export function slugTakenError(slug: string): FieldError {
  return new FieldError(409, 'slug', `another check in the space has the slug "${slug}"`);
}

export function outdatedError(version: number): FieldError {
  return new FieldError(
    409,
    'version',
    `the check has changed since version ${version}; look at it again`,
  );
}

/** Creates and changes the checks that are defined through the API rather than in files. */
@Injectable()
export class CheckEditor {
  constructor(
    private readonly checks: CheckStore,
    private readonly drafts: DraftBuilder,
    private readonly lookup: ScopedLookup,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async create(
    caller: Caller,
    changes: SpecChanges,
    space: string | undefined,
    retriesLeft = SLUG_RETRIES,
  ): Promise<CheckRow> {
    const draft = await this.drafts.build(caller, null, changes, space);
    const saved = await this.save({ ...draft, baseVersion: 0, author: caller.name });
    if (saved === 'outdated') {
      throw new FieldError(409, 'configuration.yaml', 'metadata.id: another check has this id');
    }
    // A derived slug may have gone to a check that was made at the same moment.
    if (saved === 'slug taken' && changes.slug === undefined && retriesLeft > 0) {
      return this.create(caller, changes, space, retriesLeft - 1);
    }
    if (typeof saved === 'string') {
      throw slugTakenError(draft.spec.slug);
    }
    return saved;
  }

  /**
   * With `version`, the change is refused unless the check still has that version. Without it, a
   * change that loses a race is applied again on top of the winner's.
   */
  async change(
    caller: Caller,
    id: string,
    changesOf: (spec: CheckSpec) => SpecChanges,
    version?: number,
  ): Promise<CheckRow> {
    for (;;) {
      const before = await this.lookup.check(caller, id);
      const spec = editableSpecOf(before);
      if (version !== undefined && version !== before.version) {
        throw outdatedError(version);
      }
      if (spec.is_protected) {
        throw new FieldError(
          409,
          'id',
          `"${before.name}" is protected, and changes only by proposal: POST /quality/checks/${id}/propose`,
        );
      }

      const revision = await this.revise(caller, before, changesOf(spec));
      if (digest(revision.spec) === digest(spec)) {
        return before;
      }

      const saved = await this.save({ ...revision, author: caller.name });
      if (saved === 'slug taken') {
        throw slugTakenError(revision.spec.slug);
      }
      if (typeof saved !== 'string') {
        return saved;
      }
    }
  }

  /** Builds the next version of a check, without saving it. */
  async revise(
    caller: Caller,
    before: CheckRow,
    changes: SpecChanges,
  ): Promise<Omit<Revision, 'author'>> {
    const { definition: check, checkType, spaceId, version: baseVersion } = before;
    const onlyArchives = changes.is_archived && Object.keys(changes).length === 1;
    if (!onlyArchives) {
      return { ...(await this.drafts.build(caller, before, changes)), baseVersion };
    }

    // The check is not compiled again, since its source may be long gone from assay.yml.
    return {
      check,
      checkType,
      spaceId,
      baseVersion,
      spec: { ...editableSpecOf(before), is_archived: true },
      yaml: before.yaml ?? '',
      warnings: [],
    };
  }

  /** Saves a revision. If it archives the check, the notifier is woken to resolve its alerts. */
  async save(revision: Revision): ReturnType<CheckStore['save']> {
    const saved = await this.checks.save(revision, this.clock.now());
    if (typeof saved !== 'string' && saved.archivedAt) {
      this.bus.publish('notices', [saved.id]);
    }
    return saved;
  }
}
