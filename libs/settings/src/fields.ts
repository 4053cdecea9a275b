import { z } from 'zod';
import { type Duration, isTimeZone, parseDuration } from '#libs/time';
import { readWith, text } from '#libs/yaml-file';

export const timeZone = text.refine(isTimeZone, {
  error: (issue) =>
    `unknown time zone "${String(issue.input)}"; use an IANA name such as Europe/Paris`,
});

/** A bare number counts in `bareUnit`, and is an error without one. */
export function duration(bareUnit?: Duration['unit']): z.ZodType<Duration> {
  return text.transform(
    readWith((written) => {
      const parsed =
        parseDuration(written) ?? (bareUnit ? parseDuration(`${written} ${bareUnit}`) : null);
      if (!parsed || parsed.amount === 0) {
        throw new Error(`"${written}" is not a duration such as "90 days" or "30s"`);
      }
      return parsed;
    }),
  );
}

export function wholeNumber(least: number, most: number): z.ZodType<number> {
  return text
    .transform(Number)
    .refine((value) => Number.isInteger(value) && value >= least && value <= most, {
      error: `expected a whole number from ${least} to ${most}`,
    });
}

/** YAML 1.2 reads `off` and `no` as text, but people mean false. */
export const flag = text.pipe(z.stringbool({ error: 'expected true or false' }));
