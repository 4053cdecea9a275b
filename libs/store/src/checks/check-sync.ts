import type { EntityManager } from 'typeorm';
import { type Check, dataSourceOf, digest, sourcesOf } from '#libs/model';
import { checkTypeOf } from '#libs/quality';
import type { Position, Problem } from '#libs/yaml-file';
import { chunks, lock } from '../database/sql.js';
import { CheckRow } from './check.entity.js';
import { type Placement, planPlacement, slugChoices } from './placement.js';
import { CHECKS_LOCK, saveChecks, tickFinder } from './save-checks.js';

/** A check as it is written in a file that does not load. */
export interface HeldBack {
  id: string;
  name: string;
  tags: string[];
  file: string;
  /** The slug of its space, if it names one. */
  space: string | null;
}

export interface FileCheck {
  check: Check;
  file: string;
  position: Position;
  /** Called only for a check that has changed. */
  toYaml: () => string;
}

/** What the check files hold now. */
export interface Catalog {
  checks: FileCheck[];
  problems: Problem[];
  heldBack: HeldBack[];
  /**
   * Whether a stored check that is not in `checks` should go on running, because its file is
   * broken.
   */
  keeps(stored: { id: string; file: string }): boolean;
}

export interface SyncOutcome {
  changed: number;
  archivedIds: string[];
  /** The catalog's, and those that only the store can see. */
  problems: Problem[];
}

/** What is broken may hold anything, also characters that PostgreSQL refuses. */
function storable(data: unknown): string {
  return JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'string' ? value.replace(/\0|\p{Surrogate}/gu, '?') : value,
  );
}

/** The check's new row; null if the stored one is up to date. */
function revise(
  { check, file, toYaml }: FileCheck,
  filing: Placement,
  before: CheckRow | undefined,
  now: Date,
): Omit<CheckRow, 'nextTickAt'> | null {
  const checkDigest = digest(check);
  const isSame =
    before?.digest === checkDigest && before.archivedAt === null && before.spec === null;
  if (isSame && before.file === file && before.slug === filing.slug && before.yaml !== null) {
    return null;
  }
  return {
    id: check.id,
    name: check.name,
    tags: check.tags,
    version: (before?.version ?? 0) + (isSame ? 0 : 1),
    digest: checkDigest,
    definition: check,
    ...filing,
    sources: sourcesOf(check.query),
    dataset: dataSourceOf(check),
    checkType: checkTypeOf(check),
    file,
    spec: null,
    yaml: toYaml(),
    archivedAt: null,
    createdAt: before?.createdAt ?? now,
    updatedAt: now,
  };
}

async function saveProblems(
  manager: EntityManager,
  problems: readonly Problem[],
  heldBack: readonly HeldBack[],
): Promise<void> {
  await manager.query('DELETE FROM assay.problems; DELETE FROM assay.held_back');
  await manager.query(
    'INSERT INTO assay.held_back SELECT * FROM json_populate_recordset(NULL::assay.held_back, $1)',
    [storable(heldBack)],
  );
  await manager.query(
    'INSERT INTO assay.problems SELECT position, problem FROM jsonb_array_elements($1) WITH ORDINALITY AS p (problem, position)',
    [storable(problems)],
  );
}

/**
 * Makes the store's checks those of the files. Checks made through the API stay, unless a file has
 * their id.
 */
export async function syncChecks(
  manager: EntityManager,
  catalog: Catalog,
  now: Date,
): Promise<SyncOutcome> {
  await lock(manager, CHECKS_LOCK);
  const stored = new Map((await manager.find(CheckRow)).map((row) => [row.id, row]));
  const present = new Set(catalog.checks.map(({ check }) => check.id));
  const isRemoved = ({ id, file, archivedAt }: CheckRow): boolean =>
    file !== null && !archivedAt && !present.has(id) && !catalog.keeps({ id, file });
  const isGone = (row: CheckRow): boolean =>
    row.file !== null && (row.archivedAt !== null || isRemoved(row));
  const { filings, displaced, refused } = await planPlacement(
    manager,
    catalog.checks.map(({ check }) => check),
    stored,
    isGone,
    now,
  );

  const nextTick = tickFinder(now);
  const changed: CheckRow[] = [];
  for (const chunk of chunks(catalog.checks, 1000)) {
    for (const entry of chunk) {
      const before = stored.get(entry.check.id);
      const row = revise(entry, filings.get(entry.check.id) as Placement, before, now);
      if (row) {
        changed.push({ ...row, nextTickAt: nextTick(entry.check, before) });
      }
    }
    // The server ends a transaction that is silent for long.
    await manager.query('SELECT 1');
  }
  const removed = [...stored.values()].filter(isRemoved);
  for (const row of removed) {
    Object.assign(row, {
      archivedAt: now,
      updatedAt: now,
      nextTickAt: null,
      version: row.version + 1,
    });
  }
  for (const row of displaced) {
    row.slug = slugChoices(row).at(-1) ?? row.id;
  }
  await saveChecks(manager, [...changed, ...new Set([...removed, ...displaced])], { author: null });

  const clashes = catalog.checks
    .filter(({ check }) => refused.includes(check))
    .map(({ check, file, position }): Problem => {
      const message = `metadata.slug: "${check.filing?.slug}" is taken in its space, so the check has "${filings.get(check.id)?.slug}"`;
      return { file, ...position, severity: 'warning', message };
    });
  const problems = [...catalog.problems, ...clashes];
  await saveProblems(manager, problems, catalog.heldBack);
  return { changed: changed.length, archivedIds: removed.map((row) => row.id), problems };
}
