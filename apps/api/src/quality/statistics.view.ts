import { z } from 'zod';
import type { Status } from '#libs/results';
import type { Count } from '#libs/store';
import { date } from '../http/fields.js';

export const countsSchema = z.object({
  total_count: z.int().describe('Without the ignored ones.'),
  pass_count: z.int(),
  warning_count: z.int(),
  fail_count: z.int(),
  error_count: z.int(),
  skipped_count: z.int(),
  ignored_count: z.int(),
  pass_rate: z.number().nullable().describe('From 0 to 1, of those that were not skipped.'),
  avg_value: z.number().nullable(),
});
export type Counts = z.infer<typeof countsSchema>;

export const trendSchema = z.object({
  trends: z
    .array(countsSchema.extend({ date }))
    .describe('Newest first, and only the days that have executions.'),
});
export type Trend = z.infer<typeof trendSchema>;

const sum = (counts: readonly Count[], key: 'results' | 'valued' | 'value_sum'): number =>
  counts.reduce((total, count) => total + count[key], 0);

export function countsView(all: readonly Count[]): Counts {
  const counted = all.filter((count) => !count.is_ignored);
  const of = (status: Status): number =>
    sum(
      counted.filter((count) => count.status === status),
      'results',
    );
  const total = sum(counted, 'results');
  const valued = sum(counted, 'valued');
  const judged = total - of('skipped');
  return {
    total_count: total,
    pass_count: of('pass'),
    warning_count: of('warning'),
    fail_count: of('fail'),
    error_count: of('error'),
    skipped_count: of('skipped'),
    ignored_count: sum(all, 'results') - total,
    pass_rate: judged > 0 ? of('pass') / judged : null,
    avg_value: valued > 0 ? sum(counted, 'value_sum') / valued : null,
  };
}

export function trendView(counts: readonly Count[]): Trend {
  const days = new Map<string, Count[]>();
  for (const count of counts) {
    days.set(count.date ?? '', [...(days.get(count.date ?? '') ?? []), count]);
  }
  return {
    trends: [...days.keys()]
      .sort()
      .reverse()
      .map((day) => ({ date: day, ...countsView(days.get(day) ?? []) })),
  };
}
