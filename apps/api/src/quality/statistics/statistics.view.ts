import { z } from 'zod';
import type { Status } from '#libs/results';
import {
  type CheckListings,
  LATEST_STATUSES,
  type LatestStatus,
  type ResultCount,
} from '#libs/store';
import { date } from '../../http/fields.js';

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

const sum = (counts: readonly ResultCount[], key: 'results' | 'valued' | 'value_sum'): number =>
  counts.reduce((total, count) => total + count[key], 0);

export function countsView(counts: readonly ResultCount[]): Counts {
  const included = counts.filter((count) => !count.is_ignored);
  const withStatus = (status: Status): number => {
    const matching = included.filter((count) => count.status === status);
    return sum(matching, 'results');
  };
  const total = sum(included, 'results');
  const withValue = sum(included, 'valued');
  const judged = total - withStatus('skipped');

  return {
    total_count: total,
    pass_count: withStatus('pass'),
    warning_count: withStatus('warning'),
    fail_count: withStatus('fail'),
    error_count: withStatus('error'),
    skipped_count: withStatus('skipped'),
    ignored_count: sum(counts, 'results') - total,
    pass_rate: judged > 0 ? withStatus('pass') / judged : null,
    avg_value: withValue > 0 ? sum(included, 'value_sum') / withValue : null,
  };
}

export function trendView(counts: readonly ResultCount[]): Trend {
  const byDay = new Map<string, ResultCount[]>();
  for (const count of counts) {
    const day = count.date ?? '';
    byDay.set(day, [...(byDay.get(day) ?? []), count]);
  }

  const newestFirst = [...byDay.keys()].sort().reverse();
  return { trends: newestFirst.map((day) => ({ date: day, ...countsView(byDay.get(day) ?? []) })) };
}

export const checkCountsSchema = z.object({
  total_checks: z.int().describe('Without the archived ones.'),
  archived_checks: z.int(),
  by_status: z.record(z.enum(LATEST_STATUSES), z.int()).describe("By each check's latest result."),
  by_type: z.record(z.string(), z.int()),
});
export type CheckCounts = z.infer<typeof checkCountsSchema>;

type CheckCountRows = Awaited<ReturnType<CheckListings['countChecks']>>;

export function checkCountsView(rows: CheckCountRows): CheckCounts {
  const zeros = Object.fromEntries(LATEST_STATUSES.map((status) => [status, 0]));
  const counts: CheckCounts = {
    total_checks: 0,
    archived_checks: 0,
    by_status: zeros as Record<LatestStatus, number>,
    by_type: {},
  };

  for (const row of rows) {
    if (row.is_archived) {
      counts.archived_checks += row.count;
      continue;
    }
    counts.total_checks += row.count;
    counts.by_status[row.latest_status] += row.count;
    counts.by_type[row.check_type] = (counts.by_type[row.check_type] ?? 0) + row.count;
  }
  return counts;
}
