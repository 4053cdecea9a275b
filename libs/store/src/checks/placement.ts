import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { type Check, slugOf } from '#libs/model';
import { DEFAULT_SPACE } from '../access/space.entity.js';
import { rows } from '../database/sql.js';
import type { CheckRow } from './check.entity.js';

export type Placement = Pick<CheckRow, 'spaceId' | 'slug' | 'productIds'>;

/** It would be taken for the route to a product's checks. */
export const RESERVED_SLUG = 'products';

/** The slugs to try for a check that asks for none. The last cannot be another's. */
export function slugChoices({ id, name }: Pick<Check, 'id' | 'name'>): string[] {
  const plain = slugOf(name);
  const base = plain || 'check';
  return [
    ...(plain && plain !== RESERVED_SLUG ? [plain] : []),
    `${base}-${id.slice(0, 8)}`,
    `${base}-${id}`,
  ];
}

const spaceOf = (check: Check): string => check.filing?.space ?? DEFAULT_SPACE;

/**
 * Makes the spaces and products that files name. Gives the ids, by "space" and by "space product".
 */
async function ensureNamed(
  manager: EntityManager,
  checks: readonly Check[],
  now: Date,
): Promise<Map<string, string>> {
  const spaces = [...new Set(checks.map(spaceOf))];
  const products = [
    ...new Set(
      checks.flatMap((check) =>
        (check.filing?.products ?? []).map((slug) => `${spaceOf(check)} ${slug}`),
      ),
    ),
  ];
  await manager.query(
    `INSERT INTO assay.spaces (id, slug, name, created_at)
     SELECT id, slug, slug, $3 FROM unnest($1::uuid[], $2::text[]) AS named (id, slug) ON CONFLICT DO NOTHING`,
    [spaces.map(() => randomUUID()), spaces, now],
  );
  await manager.query(
    `INSERT INTO assay.products (id, space_id, slug, name, fields, created_at)
     SELECT named.id, spaces.id, split_part(key, ' ', 2), split_part(key, ' ', 2), '[]', $3
     FROM unnest($1::uuid[], $2::text[]) AS named (id, key) JOIN assay.spaces ON slug = split_part(key, ' ', 1) ON CONFLICT DO NOTHING`,
    [products.map(() => randomUUID()), products, now],
  );
  const all = await rows<{ key: string; id: string }>(
    manager,
    `SELECT slug AS key, id FROM assay.spaces UNION ALL
     SELECT spaces.slug || ' ' || products.slug, products.id FROM assay.products JOIN assay.spaces ON spaces.id = space_id`,
  );
  return new Map(all.map(({ key, id }) => [key, id]));
}

export interface FilingPlan {
  filings: Map<string, Placement>;
  /** Archived checks that give their slug up to one that asks for it. */
  displaced: CheckRow[];
  /** Checks whose slug is another's. */
  refused: Check[];
}

/**
 * Finds each check of the files its space, slug and products. `isGone` tells a stored check that no
 * longer runs.
 */
export async function planPlacement(
  manager: EntityManager,
  checks: readonly Check[],
  stored: ReadonlyMap<string, CheckRow>,
  isGone: (row: CheckRow) => boolean,
  now: Date,
): Promise<FilingPlan> {
  const ids = await ensureNamed(manager, checks, now);
  const plan: FilingPlan = { filings: new Map(), displaced: [], refused: [] };
  const wanted = new Set(checks.map(({ id }) => id));
  const others = [...stored.values()].filter(({ id }) => !wanted.has(id));
  const holders = new Map<string, CheckRow | null>(
    others.map((row) => [`${row.spaceId} ${row.slug}`, row]),
  );

  const take = (check: Check, slug: string | undefined, mayDisplace = false): boolean => {
    const spaceId = ids.get(spaceOf(check)) ?? '';
    const holder = holders.get(`${spaceId} ${slug}`);
    if (slug === undefined || slug === RESERVED_SLUG) {
      return false;
    }
    if (holder !== undefined && !(mayDisplace && holder && isGone(holder))) {
      return false;
    }
    if (holder) {
      plan.displaced.push(holder);
    }
    holders.set(`${spaceId} ${slug}`, null);
    const productIds = [...new Set(check.filing?.products)].map(
      (product) => ids.get(`${spaceOf(check)} ${product}`) ?? '',
    );
    plan.filings.set(check.id, { spaceId, slug, productIds });
    return true;
  };
  const unfiled = (): Check[] => checks.filter(({ id }) => !plan.filings.has(id));

  // A slug is an address that pipelines hold, so whoever has one keeps it. A bare id was never
  // handed out as one.
  for (const check of checks) {
    const own = stored.get(check.id);
    const isKept =
      own &&
      own.spaceId === ids.get(spaceOf(check)) &&
      own.slug !== own.id &&
      (check.filing?.slug ?? own.slug) === own.slug;
    if (isKept) {
      take(check, own.slug);
    }
  }
  plan.refused = unfiled().filter(
    (check) => check.filing?.slug !== undefined && !take(check, check.filing.slug, true),
  );
  for (const check of unfiled()) {
    slugChoices(check).some((slug) => take(check, slug));
  }
  return plan;
}
