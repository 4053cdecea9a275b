import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { withoutNulls } from '#libs/quality';
import type { Page, Paging } from '#libs/store';
import { groupDigits, isStorable } from '#libs/text';
import { normalizeMoment } from '#libs/time';

export const id = z.guid({ error: 'expected a UUID' }).toLowerCase();
export const instant = z.iso.datetime();

export function shortText(length: number): z.ZodString {
  return z
    .string()
    .max(length)
    .refine(isStorable, { error: 'it holds a character that is not text' });
}

export const date = z.iso
  .date({ error: 'expected a date such as 2025-03-01' })
  .refine((day) => day >= '1000', { error: 'it is too long ago' });

export const moment = z.string().refine((text) => normalizeMoment(text) !== null, {
  error: 'expected a date such as 2025-03-01, or an ISO time',
});

/** For a query parameter. */
export function wholeNumber(least: number, most: number): z.ZodCoercedNumber {
  const error = `expected a whole number from ${least} to ${groupDigits(String(most))}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
}

/** A body that may be left out, and in which null means "not given". */
export function optionalBody<Output>(schema: z.ZodType<Output>): z.ZodType<Output> {
  return z.preprocess((body) => withoutNulls(body ?? {}), schema);
}

export const slug = shortText(200);

export const spaceShape = { space_id: shortText(200).optional().describe("A space's id or slug.") };

export const pagingShape = {
  page: wholeNumber(1, 1000).default(1),
  size: wholeNumber(1, 1000).default(100),
};

export function setTotal(reply: FastifyReply, total: number): void {
  void reply.header('X-Total-Count', total);
}

export interface Listing<Item> extends Paging {
  items: Item[];
  has_more: boolean;
}

export function listingSchema<Item>(item: z.ZodType<Item>): z.ZodType<Listing<Item>> {
  return z.object({ items: z.array(item), page: z.int(), size: z.int(), has_more: z.boolean() });
}

export function listing<Row, Item>(
  { items, hasMore }: Page<Row>,
  { page, size }: Paging,
  view: (row: Row) => Item,
): Listing<Item> {
  return { items: items.map(view), page, size, has_more: hasMore };
}
