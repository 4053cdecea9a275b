import { z } from 'zod';
import { timeZone } from '#libs/settings';
import { messageOf } from '#libs/text';
import { CronSchedule } from '#libs/time';
import { mapping, readWith, text } from '#libs/yaml-file';

/** Quartz's earliest year, so that a schedule for a year gone by is still a valid one. */
const LONG_AGO = new Date(0);

/**
 * A cache of the expressions that passed, since validating one is slow and most checks share a few.
 */
const validExpressions = new Set<string>();

function readExpression(written: string): string {
  // Quotes around the expression are dropped, curly ones too.
  const expression = written
    .replace(/^["'“”‘’]+|(?<!["'“”‘’])["'“”‘’]+$/g, '')
    .replace(/\s+/g, ' ');
  if (validExpressions.has(expression)) {
    return expression;
  }
  try {
    if (!new CronSchedule({ expression, timezone: 'UTC' }).after(LONG_AGO)) {
      throw new Error('it never fires');
    }
  } catch (error) {
    throw new Error(`"${expression}" is not a usable cron expression: ${messageOf(error)}`, {
      cause: error,
    });
  }
  validExpressions.add(expression);
  return expression;
}

export const scheduleSchema: z.ZodType<{ expression: string; timezone?: string }> = z
  .preprocess(
    (value) => (typeof value === 'string' ? { expression: value } : value),
    mapping({
      type: z.literal('cron').optional(),
      expression: text.transform(readWith(readExpression)),
      timezone: timeZone.optional(),
    }),
  )
  .meta({ orScalar: true });
