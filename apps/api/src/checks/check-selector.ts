import { Injectable } from '@nestjs/common';
import { whyNotRunnable } from '#libs/model';
import {
  type AccessScope,
  CallBatcher,
  type CheckRow,
  CheckStore,
  DEFAULT_SPACE,
  type HeldBack,
  LARGEST_GROUPED_RUN,
  reaches,
  SpaceStore,
} from '#libs/store';
import { FieldError } from '../http/errors.js';

const MAX_CHOICES_NAMED = 10;

/** The checks, of every space, that have one of the requested ids or names. */
interface Candidates {
  byId: Map<string, CheckRow>;
  byName: Map<string, CheckRow[]>;
  heldBack: HeldBack[];
}

/** Throws a 409 for a check that cannot be dispatched, such as one whose values are pushed. */
export function refuseUnrunnable(
  { name, definition }: Pick<CheckRow, 'name' | 'definition'>,
  field: string,
): void {
  const reason = whyNotRunnable(definition.query);
  if (reason) {
    throw new FieldError(409, field, `"${name}" cannot be run: ${reason}`);
  }
}

/**
 * The active checks, among those that the caller may see, that an id or a name stands for. Throws
 * if there is none.
 */
function resolve(
  reference: string,
  caller: AccessScope,
  { byId, byName, heldBack }: Candidates,
): CheckRow[] {
  const id = reference.toLowerCase();
  const identified = byId.get(id);
  // An id wins over a name. Otherwise anyone could join a run by naming a check after that id.
  const isId = identified !== undefined && reaches(caller, identified);
  const rows = isId
    ? [identified]
    : (byName.get(reference) ?? []).filter((row) => reaches(caller, row));

  const active = rows.filter((row) => row.archivedAt === null);
  if (active.length === 0) {
    const fault =
      rows.length > 0 ? 'is archived' : 'does not exist, or its file does not load (see /problems)';
    throw new FieldError(404, 'check_ids', `the check "${reference}" ${fault}`);
  }
  if (isId) {
    return active;
  }

  // The caller may mean a check that has never loaded, and another check of the same name must not
  // pass in its place.
  const isAbsent = (check: HeldBack): boolean => !active.some((row) => row.id === check.id);
  const absent = heldBack.find(
    (check) => (check.name === reference || check.id === id) && isAbsent(check),
  );
  if (!absent) {
    return active;
  }
  throw new FieldError(
    409,
    'check_ids',
    `the name "${reference}" is ambiguous: ${absent.file} has such a check too, but does not load (see /problems). ` +
      'Mend that file, or give the id of the other check',
  );
}

/**
 * Finds the checks that a dispatch names. It refuses wherever the run could otherwise pass without
 * one of them.
 */
@Injectable()
export class CheckSelector {
  /** Concurrent dispatches share one lookup, and each picks its own checks from the answer. */
  private readonly batcher = new CallBatcher(async (lists: string[][]) => {
    const candidates = await this.find([...new Set(lists.flat())]);
    return lists.map(() => candidates);
  });

  constructor(
    private readonly checks: CheckStore,
    private readonly spaces: SpaceStore,
  ) {}

  /** The checks, in the caller's spaces, of files that do not load. */
  async heldBack(caller: AccessScope): Promise<HeldBack[]> {
    return this.inSpacesOf(caller, await this.checks.heldBack());
  }

  /** The runnable checks that have any of the tags. Each tag must select at least one. */
  async byTags(caller: AccessScope, tags: string[]): Promise<CheckRow[]> {
    const [tagged, heldBack] = await Promise.all([
      this.checks.findByTags(tags),
      this.heldBack(caller),
    ]);
    const checks = tagged.filter(({ spaceId }) => reaches(caller, { spaceId, sources: [] }));

    const selected = new Set(checks.map((check) => check.id));
    const absent = heldBack.find(
      (check) => !selected.has(check.id) && check.tags.some((tag) => tags.includes(tag)),
    );
    if (absent) {
      throw new FieldError(
        409,
        'tags',
        `"${absent.name}" has one of them, but ${absent.file} does not load (see /problems)`,
      );
    }
    const unknown = tags.find((tag) => !checks.some((check) => check.tags.includes(tag)));
    if (unknown !== undefined) {
      throw new FieldError(404, 'tags', `no check has the tag "${unknown}"`);
    }

    const runnable = checks.filter(({ definition }) => !whyNotRunnable(definition.query));
    if (runnable.some((check) => !reaches(caller, check))) {
      throw new FieldError(
        403,
        'tags',
        "one of their checks reads a source that the token's scope does not include",
      );
    }

    const emptyTag = tags.find((tag) => !runnable.some((check) => check.tags.includes(tag)));
    if (emptyTag !== undefined) {
      // Every check with this tag is unrunnable, so the first one throws with its reason.
      for (const check of checks.filter((tagged) => tagged.tags.includes(emptyTag))) {
        refuseUnrunnable(check, 'tags');
      }
    }
    return runnable;
  }

  /** The checks with these ids or names. One name may stand for several checks of one space. */
  async byReferences(caller: AccessScope, written: string[]): Promise<CheckRow[]> {
    const references = written.map((reference) => reference.normalize('NFC'));
    const candidates = await (references.length > LARGEST_GROUPED_RUN
      ? this.find(references)
      : this.batcher.call(references));
    const heldBack = await this.inSpacesOf(caller, candidates.heldBack);

    const selected = new Set<CheckRow>();
    for (const reference of references) {
      const checks = resolve(reference, caller, { ...candidates, heldBack });
      if (new Set(checks.map((check) => check.spaceId)).size > 1) {
        throw await this.ambiguityError(reference, checks);
      }
      for (const check of checks) {
        selected.add(check);
      }
    }

    for (const check of selected) {
      refuseUnrunnable(check, 'check_ids');
    }
    return [...selected];
  }

  private async inSpacesOf({ spaceIds }: AccessScope, heldBack: HeldBack[]): Promise<HeldBack[]> {
    if (spaceIds === null || heldBack.length === 0) {
      return heldBack;
    }
    const slugs = (await this.spaces.all())
      .filter(({ id }) => spaceIds.includes(id))
      .map(({ slug }) => slug);
    return heldBack.filter(({ space }) => slugs.includes(space ?? DEFAULT_SPACE));
  }

  private async ambiguityError(name: string, checks: CheckRow[]): Promise<FieldError> {
    const slugs = new Map((await this.spaces.all()).map(({ id, slug }) => [id, slug]));
    const choices = checks
      .map(({ id, spaceId }) => `in the space "${slugs.get(spaceId)}" it is ${id}`)
      .sort();
    const more = choices.length > MAX_CHOICES_NAMED ? '; …' : '';
    return new FieldError(
      409,
      'check_ids',
      `the name "${name}" is ambiguous: ${choices.slice(0, MAX_CHOICES_NAMED).join('; ')}${more}. ` +
        'Give one of these ids, or use a token that is limited to one space',
    );
  }

  private async find(references: string[]): Promise<Candidates> {
    const [rows, heldBack] = await Promise.all([
      this.checks.findByIdsOrNames(references),
      this.checks.heldBackAmong(references),
    ]);
    const byName = new Map<string, CheckRow[]>();
    for (const row of rows) {
      byName.set(row.name, [...(byName.get(row.name) ?? []), row]);
    }
    return { byId: new Map(rows.map((row) => [row.id, row])), byName, heldBack };
  }
}
