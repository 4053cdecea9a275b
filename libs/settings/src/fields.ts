import { z } from 'zod';
import { type Duration, isTimeZone, parseDuration } from '#libs/time';
import { readWith, text } from '#libs/yaml-file';

export const timeZone = text.refine(isTimeZone, {
  error: (issue) =>
    `unknown time zone "${String(issue.input)}"; use an IANA name such as Europe/Paris`,
});

/**
 * The schema of a duration. A number without a unit counts in `bareUnit`, and is an error if that
 * is not given.
 */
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

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  return text
    .transform(Number)
    .refine((value) => Number.isInteger(value) && value >= min && value <= max, {
      error: `expected a whole number from ${min} to ${max}`,
    });
}

/** The schema of a boolean. It accepts `off` and `no`, which YAML 1.2 reads as text. */
export const flag = text.pipe(z.stringbool({ error: 'expected true or false' }));
