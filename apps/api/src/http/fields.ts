import { z } from 'zod';
import { withoutNulls } from '#libs/quality';
import { groupDigits, isStorable } from '#libs/text';
import { normalizeMoment } from '#libs/time';

export const id = z.guid({ error: 'expected a UUID' }).toLowerCase();
export const instant = z.iso.datetime();

/** Text of limited length that the store can hold. */
export function shortText(length: number): z.ZodString {
  return z
    .string()
    .max(length)
    .refine(isStorable, { error: 'it holds a character that is not text' });
}

export const date = z.iso
  .date({ error: 'expected a date such as 2025-03-01' })
  .refine((day) => day >= '1000', { error: 'it is too long ago' });

export const dateOrTime = z.string().refine((text) => normalizeMoment(text) !== null, {
  error: 'expected a date such as 2025-03-01, or an ISO time',
});

/** A query parameter, which arrives as text, that holds an integer from `min` to `max`. */
export function wholeNumber(min: number, max: number): z.ZodCoercedNumber {
  const error = `expected a whole number from ${min} to ${groupDigits(String(max))}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

/** A body that may be left out, and in which null means "not given". */
export function optionalBody<Output>(schema: z.ZodType<Output>): z.ZodType<Output> {
  return z.preprocess((body) => withoutNulls(body ?? {}), schema);
}

export const slug = shortText(200);

export const spaceShape = { space_id: shortText(200).optional().describe("A space's id or slug.") };
