import { ArrayContainedBy, ArrayOverlap, type DataSource, In, IsNull, Not } from 'typeorm';
import { dataSourceOf, digest, sourcesOf, UUID } from '#libs/model';
import type { CompiledCheck } from '#libs/quality';
import type { Problem } from '#libs/yaml-file';
import type { AccessScope } from '../access/scope.js';
import { lock, type Page, paged, type Paging, rows } from '../database/sql.js';
import { type Catalog, type HeldBack, syncChecks, type SyncOutcome } from './check-sync.js';
import { CheckRow, CheckVersionRow } from './check.entity.js';
import { decide, type Decision } from './proposal-store.js';
import { CHECKS_LOCK, nextTickFinder, saveChecks } from './save-checks.js';

/** A check that comes through the API, new or changed. */
export interface Revision extends CompiledCheck {
  spaceId: string;
  /** The version that was edited, or 0 for a new check. */
  baseVersion: number;
  author: string;
  /** The proposal that is approved by saving it. */
  approval?: Decision;
}

function toCheckRow(revision: Revision, stored: CheckRow | null, now: Date): CheckRow {
  const { check, spec, yaml, checkType, spaceId, baseVersion } = revision;
  const nextTickOf = nextTickFinder(now);
  return {
    id: check.id,
    name: check.name,
    tags: check.tags,
    spaceId,
    spec,
    yaml,
    checkType,
    version: baseVersion + 1,
    digest: digest(check),
    definition: check,
    slug: spec.slug,
    sources: sourcesOf(check.query),
    productIds: spec.product_ids,
    dataset: dataSourceOf(check),
    file: null,
    nextTickAt: spec.is_archived ? null : nextTickOf(check, stored),
    archivedAt: spec.is_archived ? (stored?.archivedAt ?? now) : null,
    createdAt: stored?.createdAt ?? now,
    updatedAt: now,
  };
}

/** Saves and reads checks. They come from check files (`sync`) or from the API (`save`). */
export class CheckStore {
  constructor(private readonly database: DataSource) {}

  sync(catalog: Catalog, now: Date): Promise<SyncOutcome> {
    return this.database.transaction((manager) => syncChecks(manager, catalog, now));
  }

  /** Returns the saved check, or the reason why nothing was saved. */
  save(
    revision: Revision,
    now: Date,
  ): Promise<CheckRow | 'outdated' | 'slug taken' | 'already decided'> {
    const { check, spec, spaceId, baseVersion, author, approval } = revision;
    return this.database.transaction(async (manager) => {
      await lock(manager, CHECKS_LOCK);
      const stored = await manager.findOneBy(CheckRow, { id: check.id });
      if ((stored?.version ?? 0) !== baseVersion) {
        return 'outdated';
      }
      if (await manager.existsBy(CheckRow, { spaceId, slug: spec.slug, id: Not(check.id) })) {
        return 'slug taken';
      }
      if (approval && !(await decide(manager, approval, now))) {
        return 'already decided';
      }

      const row = toCheckRow(revision, stored, now);
      await saveChecks(manager, [row], { author, approvedBy: approval?.by.name });
      return row;
    });
  }

  find(id: string): Promise<CheckRow | null> {
    return this.database.manager.findOneBy(CheckRow, { id });
  }

  findBySlug(spaceId: string, slug: string): Promise<CheckRow | null> {
    return this.database.manager.findOneBy(CheckRow, { spaceId, slug });
  }

  /** Also returns archived checks, so that the caller can say why one will not run. */
  findByIdsOrNames(references: readonly string[]): Promise<CheckRow[]> {
    const ids = references.filter((reference) => UUID.test(reference));
    return this.database.manager.findBy(CheckRow, [{ id: In(ids) }, { name: In(references) }]);
  }

  findByTags(tags: readonly string[]): Promise<CheckRow[]> {
    return this.database.manager.find(CheckRow, {
      where: { tags: ArrayOverlap([...tags]), archivedAt: IsNull() },
      order: { name: 'ASC' },
    });
  }

  /** Lists a check's versions, newest first. It leaves out those that read outside the scope. */
  versions(
    checkId: string,
    { sources }: AccessScope,
    paging: Paging,
  ): Promise<Page<CheckVersionRow>> {
    const where = { checkId, ...(sources && { sources: ArrayContainedBy([...sources]) }) };
    return paged(paging, (window) =>
      this.database.manager.find(CheckVersionRow, { where, order: { version: 'DESC' }, ...window }),
    );
  }

  version(checkId: string, version: number): Promise<CheckVersionRow | null> {
    return this.database.manager.findOneBy(CheckVersionRow, { checkId, version });
  }

  heldBack(): Promise<HeldBack[]> {
    return rows(this.database.manager, 'SELECT * FROM assay.held_back ORDER BY file, name');
  }

  heldBackAmong(references: readonly string[]): Promise<HeldBack[]> {
    const ids = references.filter((reference) => UUID.test(reference));
    const sql =
      'SELECT * FROM assay.held_back WHERE id = ANY($1) OR name = ANY($2) ORDER BY file, name';
    return rows(this.database.manager, sql, [ids, references]);
  }

  /** Returns the problems that the last sync found in the check files. */
  async problems(): Promise<Problem[]> {
    const found = await rows<{ problem: Problem }>(
      this.database.manager,
      'SELECT problem FROM assay.problems ORDER BY position',
    );
    return found.map((row) => row.problem);
  }
}
