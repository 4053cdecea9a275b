import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { type Check, slugOf } from '#libs/model';
import { DEFAULT_SPACE } from '../access/space.entity.js';
import { rows } from '../database/sql.js';
import type { CheckRow } from './check.entity.js';

// A check file asks for a placement in `Check.filing`, which keeps that name as a stored key.

/** Where a check is found: its space, its slug in that space, and its products. */
export type Placement = Pick<CheckRow, 'spaceId' | 'slug' | 'productIds'>;

export interface PlacementPlan {
  /** By check id. */
  placements: Map<string, Placement>;
  /** Archived checks that lose their slug to a check that asks for it. */
  displaced: CheckRow[];
  /** Checks that asked for a slug that another check has. */
  refused: Check[];
}

/** A check with this slug would be mistaken for the route to a product's checks. */
export const RESERVED_SLUG = 'products';

/** The slugs to try, in order, for a check that asks for none. The last one is always free. */
export function slugChoices({ id, name }: Pick<Check, 'id' | 'name'>): string[] {
  const nameSlug = slugOf(name);
  const prefix = nameSlug || 'check';
  const slugsWithId = [`${prefix}-${id.slice(0, 8)}`, `${prefix}-${id}`];
  return nameSlug && nameSlug !== RESERVED_SLUG ? [nameSlug, ...slugsWithId] : slugsWithId;
}

const spaceOf = (check: Check): string => check.filing?.space ?? DEFAULT_SPACE;

/** The keys of a check's products, each as "SPACE PRODUCT". Slugs contain no blanks. */
function productKeysOf(check: Check): string[] {
  return [...new Set(check.filing?.products)].map((slug) => `${spaceOf(check)} ${slug}`);
}

/**
 * Creates the spaces and products that the checks name, if they are missing. Returns the ids of all
 * spaces by slug, and of all products by key.
 */
async function ensureSpacesAndProducts(
  manager: EntityManager,
  checks: readonly Check[],
  now: Date,
): Promise<Map<string, string>> {
  const spaces = [...new Set(checks.map(spaceOf))];
  await manager.query(
    `INSERT INTO assay.spaces (id, slug, name, created_at)
     SELECT id, slug, slug, $3 FROM unnest($1::uuid[], $2::text[]) AS named (id, slug)
     ON CONFLICT DO NOTHING`,
    [spaces.map(() => randomUUID()), spaces, now],
  );

  const productKeys = [...new Set(checks.flatMap(productKeysOf))];
  await manager.query(
    `INSERT INTO assay.products (id, space_id, slug, name, fields, created_at)
     SELECT named.id, spaces.id, split_part(key, ' ', 2), split_part(key, ' ', 2), '[]', $3
     FROM unnest($1::uuid[], $2::text[]) AS named (id, key)
       JOIN assay.spaces ON slug = split_part(key, ' ', 1)
     ON CONFLICT DO NOTHING`,
    [productKeys.map(() => randomUUID()), productKeys, now],
  );

  const existing = await rows<{ key: string; id: string }>(
    manager,
    `SELECT slug AS key, id FROM assay.spaces
     UNION ALL
     SELECT spaces.slug || ' ' || products.slug, products.id
     FROM assay.products JOIN assay.spaces ON spaces.id = space_id`,
  );
  return new Map(existing.map(({ key, id }) => [key, id]));
}

const slugKey = (spaceId: string, slug: string): string => `${spaceId} ${slug}`;

/** Hands out slugs, so that no two checks in a space get the same one. */
class SlugAllocator {
  readonly placements = new Map<string, Placement>();
  readonly displaced: CheckRow[] = [];
  /** By `slugKey`, the stored check that has the slug, or 'assigned' once it is handed out. */
  private readonly holders: Map<string, CheckRow | 'assigned'>;

  /** `otherChecks` are the stored checks that are not being placed. They start with their slugs. */
  constructor(
    private readonly idsByKey: ReadonlyMap<string, string>,
    otherChecks: readonly CheckRow[],
  ) {
    this.holders = new Map(otherChecks.map((row) => [slugKey(row.spaceId, row.slug), row]));
  }

  spaceIdOf(check: Check): string {
    return this.idsByKey.get(spaceOf(check)) ?? '';
  }

  /** Returns false if the slug is not available. By default it displaces no stored check. */
  tryAssign(check: Check, slug: string, mayDisplace?: (holder: CheckRow) => boolean): boolean {
    const spaceId = this.spaceIdOf(check);
    const holder = this.holders.get(slugKey(spaceId, slug));
    if (slug === RESERVED_SLUG || holder === 'assigned') {
      return false;
    }
    if (holder) {
      if (!mayDisplace?.(holder)) {
        return false;
      }
      this.displaced.push(holder);
    }

    this.holders.set(slugKey(spaceId, slug), 'assigned');
    const productIds = productKeysOf(check).map((key) => this.idsByKey.get(key) ?? '');
    this.placements.set(check.id, { spaceId, slug, productIds });
    return true;
  }
}

/** A slug that is the check's bare id is a placeholder, which was never given out as an address. */
function keepsStoredSlug(check: Check, stored: CheckRow, spaceId: string): boolean {
  const requestedSlug = check.filing?.slug ?? stored.slug;
  return stored.spaceId === spaceId && stored.slug !== stored.id && requestedSlug === stored.slug;
}

/**
 * Decides the space, slug and products of each check from the files. `mayLoseSlug` says whether a
 * stored check has to give up its slug to a check that asks for it.
 */
export async function planPlacement(
  manager: EntityManager,
  checks: readonly Check[],
  storedById: ReadonlyMap<string, CheckRow>,
  mayLoseSlug: (row: CheckRow) => boolean,
  now: Date,
): Promise<PlacementPlan> {
  const idsByKey = await ensureSpacesAndProducts(manager, checks, now);
  const checkIds = new Set(checks.map(({ id }) => id));
  const otherChecks = [...storedById.values()].filter(({ id }) => !checkIds.has(id));
  const slugs = new SlugAllocator(idsByKey, otherChecks);
  const unplaced = (): Check[] => checks.filter(({ id }) => !slugs.placements.has(id));

  // Pipelines address a check by its slug, so first each check keeps the slug that it has.
  for (const check of checks) {
    const stored = storedById.get(check.id);
    if (stored && keepsStoredSlug(check, stored, slugs.spaceIdOf(check))) {
      slugs.tryAssign(check, stored.slug);
    }
  }

  // Next, checks get the slugs that they ask for.
  const refused: Check[] = [];
  for (const check of unplaced()) {
    const requested = check.filing?.slug;
    if (requested !== undefined && !slugs.tryAssign(check, requested, mayLoseSlug)) {
      refused.push(check);
    }
  }

  // The rest get the first free slug that is made from their name.
  for (const check of unplaced()) {
    for (const slug of slugChoices(check)) {
      if (slugs.tryAssign(check, slug)) {
        break;
      }
    }
  }
  return { placements: slugs.placements, displaced: slugs.displaced, refused };
}
