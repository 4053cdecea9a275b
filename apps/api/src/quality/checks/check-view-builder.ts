import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { withPlacement } from '#libs/quality';
import {
  type CheckFilter,
  CheckListings,
  type CheckRow,
  DEFAULT_SPACE,
  type Paging,
  SpaceStore,
} from '#libs/store';
import { listing, type Listing, setTotal } from '../../http/listing.js';
import { type CheckDetail, type QualityCheck, qualityCheckView } from './quality-check.view.js';

/** Where a check is kept. A draft of a new check has no id or slug yet. */
type Placement = Pick<CheckRow, 'spaceId' | 'productIds'> & { id?: string; slug?: string };

/** Builds the responses for checks, with their latest results and the names of their products. */
@Injectable()
export class CheckViewBuilder {
  constructor(
    private readonly listings: CheckListings,
    private readonly spaces: SpaceStore,
  ) {}

  async list(
    filter: CheckFilter,
    order: 'name' | 'status',
    paging: Paging,
    reply: FastifyReply,
  ): Promise<Listing<QualityCheck>> {
    const [page, total] = await Promise.all([
      this.listings.list(filter, order, paging),
      this.listings.count(filter),
    ]);
    setTotal(reply, total);
    const toView = await this.loadViewFunction(page.items);
    return listing(page, paging, toView);
  }

  async detail(row: CheckRow): Promise<CheckDetail> {
    const toView = await this.loadViewFunction([row]);
    const text = row.yaml ?? '';
    const yaml = row.file === null ? await this.yamlWithPlacement(text, row) : text;
    return { ...toView(row), yaml };
  }

  /** Writes the check's id, space, slug and products into its YAML, as a check file has them. */
  async yamlWithPlacement(
    yaml: string,
    { id, spaceId, slug, productIds }: Placement,
  ): Promise<string> {
    const [space, products] = await Promise.all([
      this.spaces.find(spaceId),
      this.spaces.products(productIds),
    ]);
    const productSlugs = productIds.map(
      (productId) => products.find((product) => product.id === productId)?.slug,
    );
    return withPlacement(yaml, {
      id,
      space: space?.slug === DEFAULT_SPACE ? undefined : space?.slug,
      slug,
      products: products.length > 0 ? productSlugs : undefined,
    });
  }

  /**
   * Fetches what the views of all `rows` need at once, and returns the function that builds one.
   */
  private async loadViewFunction(
    rows: readonly CheckRow[],
  ): Promise<(row: CheckRow) => QualityCheck> {
    const [latest, products] = await Promise.all([
      this.listings.latest(rows.map((row) => row.id)),
      this.spaces.products(rows.flatMap((row) => row.productIds)),
    ]);
    const names = new Map(products.map(({ id, name }) => [id, name]));
    return (row) => {
      const productNames = row.productIds.map((id) => names.get(id) ?? '');
      return qualityCheckView(row, latest.get(row.id), productNames);
    };
  }
}
