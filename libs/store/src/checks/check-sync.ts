import type { EntityManager } from 'typeorm';
import { type Check, dataSourceOf, digest, sourcesOf } from '#libs/model';
import type { Position, Problem } from '#libs/yaml-file';
import { chunks, lock } from '../database/sql.js';
import { CheckRow } from './check.entity.js';
import { type Placement, type PlacementPlan, planPlacement, slugChoices } from './placement.js';
import { CHECKS_LOCK, nextTickFinder, saveChecks } from './save-checks.js';

const CHECKS_PER_KEEPALIVE = 1000;

/** A check that is declared in a file that does not load. */
export interface HeldBack {
  id: string;
  name: string;
  tags: string[];
  file: string;
  /** The slug of its space, if it names one. */
  space: string | null;
}

/** A check that was loaded from a file. */
export interface FileCheck {
  check: Check;
  checkType: CheckRow['checkType'];
  file: string;
  position: Position;
  /** This is called only if the check has changed. */
  toYaml: () => string;
}

/** The current contents of the check files. */
export interface Catalog {
  checks: FileCheck[];
  problems: Problem[];
  heldBack: HeldBack[];
  /** Whether a stored check that is not in `checks` keeps running, because its file is broken. */
  keeps(stored: { id: string; file: string }): boolean;
}

export interface SyncOutcome {
  changed: number;
  archivedIds: string[];
  /** The catalog's problems, and the slug conflicts that only the store can see. */
  problems: Problem[];
}

/** Returns the check's new row, or null if the stored row is up to date. */
function revise(
  { check, checkType, file, toYaml }: FileCheck,
  placement: Placement,
  stored: CheckRow | undefined,
  now: Date,
): Omit<CheckRow, 'nextTickAt'> | null {
  const checkDigest = digest(check);
  const isSameVersion =
    stored?.digest === checkDigest && stored.archivedAt === null && stored.spec === null;
  const isUpToDate =
    isSameVersion && stored.file === file && stored.slug === placement.slug && stored.yaml !== null;
  if (isUpToDate) {
    return null;
  }
  return {
    id: check.id,
    name: check.name,
    tags: check.tags,
    version: isSameVersion ? stored.version : (stored?.version ?? 0) + 1,
    digest: checkDigest,
    definition: check,
    ...placement,
    sources: sourcesOf(check.query),
    dataset: dataSourceOf(check),
    checkType,
    file,
    spec: null,
    yaml: toYaml(),
    archivedAt: null,
    createdAt: stored?.createdAt ?? now,
    updatedAt: now,
  };
}

/** Returns the new rows of the checks that are new or have changed. */
async function reviseAll(
  manager: EntityManager,
  fileChecks: readonly FileCheck[],
  { placements }: PlacementPlan,
  storedById: ReadonlyMap<string, CheckRow>,
  now: Date,
): Promise<CheckRow[]> {
  const nextTickOf = nextTickFinder(now);
  const revised: CheckRow[] = [];
  for (const chunk of chunks(fileChecks, CHECKS_PER_KEEPALIVE)) {
    for (const fileCheck of chunk) {
      const { check } = fileCheck;
      const stored = storedById.get(check.id);
      const row = revise(fileCheck, placements.get(check.id) as Placement, stored, now);
      if (row) {
        revised.push({ ...row, nextTickAt: nextTickOf(check, stored) });
      }
    }
    // The database ends a transaction that is idle for long.
    await manager.query('SELECT 1');
  }
  return revised;
}

/** Returns the running checks that came from a file, and that the files have dropped. */
function findRemoved(catalog: Catalog, storedRows: readonly CheckRow[]): Set<CheckRow> {
  const presentIds = new Set(catalog.checks.map(({ check }) => check.id));
  const isRemoved = ({ id, file, archivedAt }: CheckRow): boolean =>
    file !== null && !archivedAt && !presentIds.has(id) && !catalog.keeps({ id, file });
  return new Set(storedRows.filter(isRemoved));
}

function archive(row: CheckRow, now: Date): void {
  row.archivedAt = now;
  row.updatedAt = now;
  row.nextTickAt = null;
  row.version += 1;
}

function slugWarnings(catalog: Catalog, { placements, refused }: PlacementPlan): Problem[] {
  return catalog.checks
    .filter(({ check }) => refused.includes(check))
    .map(({ check, file, position }) => {
      const requested = check.filing?.slug;
      const assigned = placements.get(check.id)?.slug;
      const message = `metadata.slug: "${requested}" is taken in its space, so the check has "${assigned}"`;
      return { file, ...position, severity: 'warning', message };
    });
}

/** A broken file may contain anything, so the characters that PostgreSQL refuses are replaced. */
function toStorableJson(data: unknown): string {
  return JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'string' ? value.replace(/\0|\p{Surrogate}/gu, '?') : value,
  );
}

async function saveProblems(
  manager: EntityManager,
  problems: readonly Problem[],
  heldBack: readonly HeldBack[],
): Promise<void> {
  await manager.query('DELETE FROM assay.problems; DELETE FROM assay.held_back');
  await manager.query(
    'INSERT INTO assay.held_back SELECT * FROM json_populate_recordset(NULL::assay.held_back, $1)',
    [toStorableJson(heldBack)],
  );
  await manager.query(
    `INSERT INTO assay.problems
     SELECT position, problem FROM jsonb_array_elements($1) WITH ORDINALITY AS p (problem, position)`,
    [toStorableJson(problems)],
  );
}

/**
 * Makes the stored checks match the check files: it saves new and changed checks, and archives
 * removed ones. A check that was made through the API stays, unless a file has its id.
 */
export async function syncChecks(
  manager: EntityManager,
  catalog: Catalog,
  now: Date,
): Promise<SyncOutcome> {
  await lock(manager, CHECKS_LOCK);
  const storedRows = await manager.find(CheckRow);
  const storedById = new Map(storedRows.map((row) => [row.id, row]));
  const removed = findRemoved(catalog, storedRows);

  const mayLoseSlug = (row: CheckRow): boolean =>
    row.file !== null && (row.archivedAt !== null || removed.has(row));
  const checks = catalog.checks.map(({ check }) => check);
  const plan = await planPlacement(manager, checks, storedById, mayLoseSlug, now);

  const revised = await reviseAll(manager, catalog.checks, plan, storedById, now);
  for (const row of removed) {
    archive(row, now);
  }
  for (const row of plan.displaced) {
    row.slug = slugChoices(row).at(-1) ?? row.id;
  }
  const retired = new Set([...removed, ...plan.displaced]);
  await saveChecks(manager, [...revised, ...retired], { author: null });

  const problems = [...catalog.problems, ...slugWarnings(catalog, plan)];
  await saveProblems(manager, problems, catalog.heldBack);
  return { changed: revised.length, archivedIds: [...removed].map((row) => row.id), problems };
}
