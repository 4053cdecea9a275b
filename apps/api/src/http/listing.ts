import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Page, Paging } from '#libs/store';
import { wholeNumber } from './fields.js';

export const pagingShape = {
  page: wholeNumber(1, 1000).default(1),
  size: wholeNumber(1, 1000).default(100),
};

export function setTotal(reply: FastifyReply, total: number): void {
  void reply.header('X-Total-Count', total);
}

/** One page of a list. */
export interface Listing<Item> extends Paging {
  items: Item[];
  has_more: boolean;
}

export function listingSchema<Item>(item: z.ZodType<Item>): z.ZodType<Listing<Item>> {
  return z.object({ items: z.array(item), page: z.int(), size: z.int(), has_more: z.boolean() });
}

/** Turns a page of rows from the store into a response. */
export function listing<Row, Item>(
  { items, hasMore }: Page<Row>,
  { page, size }: Paging,
  view: (row: Row) => Item,
): Listing<Item> {
  return { items: items.map(view), page, size, has_more: hasMore };
}
