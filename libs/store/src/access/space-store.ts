import { type DataSource, In } from 'typeorm';
import { UUID } from '#libs/model';
import { entitiesByIdQuery, limitOf, type Page, paged, type Paging } from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import type { AccessScope } from './scope.js';
import { ProductRow, SpaceRow } from './space.entity.js';

/** Stores spaces, and the products in them. */
export class SpaceStore {
  constructor(private readonly database: DataSource) {}

  all(): Promise<SpaceRow[]> {
    return this.database.manager.find(SpaceRow, { order: { slug: 'ASC' } });
  }

  find(idOrSlug: string): Promise<SpaceRow | null> {
    return this.database.manager.findOneBy(
      SpaceRow,
      UUID.test(idOrSlug) ? { id: idOrSlug } : { slug: idOrSlug },
    );
  }

  /** Returns false if the slug is taken. */
  add(space: SpaceRow): Promise<boolean> {
    return this.insertIfAbsent(SpaceRow, space);
  }

  async change(id: string, change: Pick<SpaceRow, 'name' | 'description'>): Promise<void> {
    await this.database.manager.update(SpaceRow, { id }, change);
  }

  /** Returns false if the slug is taken in its space. */
  addProduct(product: ProductRow): Promise<boolean> {
    return this.insertIfAbsent(ProductRow, product);
  }

  /** Locks the product, so that two concurrent changes do not overwrite each other's fields. */
  changeProduct(id: string, change: (product: ProductRow) => ProductRow): Promise<ProductRow> {
    return this.database.transaction(async (manager) => {
      const before = await manager.findOneOrFail(ProductRow, {
        where: { id },
        lock: { mode: 'pessimistic_write' },
      });
      const after = change(before);
      await manager.update(ProductRow, { id }, after);
      return after;
    });
  }

  products(ids: readonly string[]): Promise<ProductRow[]> {
    return ids.length > 0
      ? this.database.manager.findBy(ProductRow, { id: In([...new Set(ids)]) })
      : Promise.resolve([]);
  }

  productsBySlugs(spaceId: string, slugs: readonly string[]): Promise<ProductRow[]> {
    return this.database.manager.findBy(ProductRow, { spaceId, slug: In(slugs) });
  }

  async productWithField(spaceId: string, fieldId: string): Promise<ProductRow | null> {
    const sql = 'SELECT id FROM assay.products WHERE space_id = $1 AND fields @> $2';
    const fields = JSON.stringify([{ id: fieldId }]);
    const [product] = await entitiesByIdQuery(this.database.manager, ProductRow, sql, [
      spaceId,
      fields,
    ]);
    return product ?? null;
  }

  listProducts({ spaceIds, sources }: AccessScope, paging: Paging): Promise<Page<ProductRow>> {
    const where = new WhereClause()
      .andIfSet(spaceIds, 'space_id = ANY(?)')
      .andIfSet(sources, '(source IS NULL OR source = ANY(?))');
    const sql = `SELECT id FROM assay.products WHERE ${where.sql} ORDER BY name, id`;
    return paged(paging, (window) =>
      entitiesByIdQuery(
        this.database.manager,
        ProductRow,
        `${sql} ${limitOf(window)}`,
        where.values,
      ),
    );
  }

  private async insertIfAbsent(
    entity: typeof SpaceRow | typeof ProductRow,
    row: SpaceRow | ProductRow,
  ): Promise<boolean> {
    const query = this.database
      .createQueryBuilder()
      .insert()
      .into(entity)
      .values({ ...row })
      .orIgnore()
      .returning('id');
    const inserted = (await query.execute()).raw as unknown[];
    return inserted.length > 0;
  }
}
