import { Injectable } from '@nestjs/common';
import { Bus } from '#libs/bus';
import { digest } from '#libs/model';
import type { CheckSpec, SpecChanges } from '#libs/quality';
import { type CheckRow, CheckStore, type Revision } from '#libs/store';
import { Clock } from '#libs/time';
import type { Caller } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { FieldError } from '../http/errors.js';
import { CheckDrafter } from './check-drafter.js';

export function specOf({ spec, file, name }: CheckRow): CheckSpec {
  if (!spec) {
    throw new FieldError(409, 'id', `"${name}" is defined in the file ${file}; change it there`);
  }
  return spec;
}

export function slugTaken(slug: string): FieldError {
  return new FieldError(409, 'slug', `another check in the space has the slug "${slug}"`);
}

export function outdated(version: number): FieldError {
  return new FieldError(
    409,
    'version',
    `the check has changed since version ${version}; look at it again`,
  );
}

/** Makes and changes the checks that the API holds. */
@Injectable()
export class CheckEditor {
  constructor(
    private readonly checks: CheckStore,
    private readonly drafter: CheckDrafter,
    private readonly reach: Reach,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async create(
    caller: Caller,
    changes: SpecChanges,
    space: string | undefined,
    triesLeft = 3,
  ): Promise<CheckRow> {
    const draft = await this.drafter.draft(caller, null, changes, space);
    const saved = await this.save({ ...draft, baseVersion: 0, author: caller.name });
    if (saved === 'outdated') {
      throw new FieldError(409, 'configuration.yaml', 'metadata.id: another check has this id');
    }
    // A derived slug may have gone to a check that was made at the same moment.
    if (saved === 'slug taken' && changes.slug === undefined && triesLeft > 0) {
      return this.create(caller, changes, space, triesLeft - 1);
    }
    if (typeof saved === 'string') {
      throw slugTaken(draft.spec.slug);
    }
    return saved;
  }

  /** With `version`, only if that is still the check's. Without, on top of whatever it is now. */
  async change(
    caller: Caller,
    id: string,
    changesOf: (spec: CheckSpec) => SpecChanges,
    version?: number,
  ): Promise<CheckRow> {
    for (;;) {
      const before = await this.reach.check(caller, id);
      const spec = specOf(before);
      if (version !== undefined && version !== before.version) {
        throw outdated(version);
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
        throw slugTaken(revision.spec.slug);
      }
      if (typeof saved !== 'string') {
        return saved;
      }
    }
  }

  /**
   * A check that only goes to the archive is not read again: its source may be long gone from
   * assay.yml.
   */
  async revise(
    caller: Caller,
    before: CheckRow,
    changes: SpecChanges,
  ): Promise<Omit<Revision, 'author'>> {
    const { definition: check, checkType, spaceId, version: baseVersion } = before;
    if (!changes.is_archived || Object.keys(changes).length > 1) {
      return { ...(await this.drafter.draft(caller, before, changes)), baseVersion };
    }
    return {
      check,
      checkType,
      spaceId,
      baseVersion,
      spec: { ...specOf(before), is_archived: true },
      yaml: before.yaml ?? '',
      warnings: [],
    };
  }

  async save(revision: Revision): ReturnType<CheckStore['save']> {
    const saved = await this.checks.save(revision, this.clock.now());
    if (typeof saved !== 'string' && saved.archivedAt) {
      this.bus.publish('notices', [saved.id]);
    }
    return saved;
  }
}
