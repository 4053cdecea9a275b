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
import { type Listing, listing, setTotal } from '../http/fields.js';
import { type CheckDetail, type QualityCheck, qualityCheckView } from './quality-check.view.js';

/** Gives checks their latest results and the names of their products. */
@Injectable()
export class CheckPresenter {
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
    return listing(page, paging, await this.viewer(page.items));
  }

  async detail(row: CheckRow): Promise<CheckDetail> {
    const yaml = row.yaml ?? '';
    return {
      ...(await this.viewer([row]))(row),
      yaml: row.file === null ? await this.filed(yaml, row) : yaml,
    };
  }

  /** The text with all that says where the check is. */
  async filed(
    yaml: string,
    {
      id,
      spaceId,
      slug,
      productIds,
    }: Pick<CheckRow, 'spaceId' | 'productIds'> & { id?: string; slug?: string },
  ): Promise<string> {
    const [space, products] = await Promise.all([
      this.spaces.find(spaceId),
      this.spaces.products(productIds),
    ]);
    return withPlacement(yaml, {
      id,
      space: space?.slug === DEFAULT_SPACE ? undefined : space?.slug,
      slug,
      products:
        products.length > 0
          ? productIds.map((own) => products.find((product) => product.id === own)?.slug)
          : undefined,
    });
  }

  private async viewer(rows: readonly CheckRow[]): Promise<(row: CheckRow) => QualityCheck> {
    const [latest, products] = await Promise.all([
      this.listings.latest(rows.map((row) => row.id)),
      this.spaces.products(rows.flatMap((row) => row.productIds)),
    ]);
    const names = new Map(products.map(({ id, name }) => [id, name]));
    return (row) =>
      qualityCheckView(
        row,
        latest.get(row.id),
        row.productIds.map((id) => names.get(id) ?? ''),
      );
  }
}
