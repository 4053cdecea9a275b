import { checkRules, operation, parseMetric } from '#libs/measures';
import {
  type Query,
  REJECTION_COLUMN,
  type StreamQuery,
  usesPartitionVariables,
  type Windows,
} from '#libs/model';
import { timeReader } from '#libs/records';
import type { Written } from './query-shapes.js';
import { pickRules } from './rules-schema.js';

const DEFAULT_MAX_KEYS = 1000;
/** Every event is measured once for each window that it is in. */
const MOST_OVERLAP = 1000;
const MINUTE_MS = 60_000;

function windowsOf({ window, time_format, data_source_id }: Written<'stream'>): Windows {
  if (window.type === 'session') {
    return { type: 'session', gapMs: window.max_gap };
  }
  const { duration: durationMs, origin } = window;
  const hopMs = window.type === 'sliding' ? window.hop : durationMs;
  if (hopMs > durationMs) {
    throw new Error('with a hop longer than the duration, some events would be in no window');
  }
  if (durationMs / hopMs > MOST_OVERLAP) {
    throw new Error('a sliding window may last at most 1,000 hops');
  }
  const { timezone } = data_source_id.source;
  const readings = [time_format ?? null, null].map((format) =>
    timeReader(format, timezone)(origin ?? 0),
  );
  const originMs = readings.find((ms) => Number.isInteger(ms));
  if (originMs === undefined) {
    throw new Error(`the origin "${origin}" is not a time in whole milliseconds`);
  }
  return { type: 'fixed', durationMs, hopMs, originMs: ((originMs % hopMs) + hopMs) % hopMs };
}

function isWithin(subject: string, pattern: string): boolean {
  const tokens = subject.split('.');
  const wanted = pattern.split('.');
  const fits = wanted.every(
    (token, at) => at < tokens.length && ['*', '>', tokens[at]].includes(token),
  );
  return fits && (wanted.at(-1) === '>' || wanted.length === tokens.length);
}

function refuseBadDeflection({
  rejected_to: target,
  data_source_id: { subject },
}: Written<'stream'>): void {
  if (target === undefined) {
    return;
  }
  if (!/^[^\s.*>$][^\s.*>]*(\.[^\s.*>]+)*$/.test(target)) {
    throw new Error(`rejected_to: "${target}" is not a subject`);
  }
  if (isWithin(target, subject)) {
    throw new Error('rejected_to is a subject that the check itself reads');
  }
}

export function streamQuery(written: Written<'stream'>): Query {
  const {
    layout,
    schema,
    time_format,
    rejected_to,
    wait_for_late: waitMs = 0,
    filters = [],
  } = written;
  const [metric = parseMetric('row_count'), ...moreMetrics] = (written.metric ?? []).map(
    (one) => one.metric,
  );
  const countsRejects = written.metric?.some((one) => one.countsRejects) ?? false;
  const given = pickRules(written);
  if (countsRejects && moreMetrics.length + filters.length + Object.keys(given).length > 0) {
    throw new Error('a measure of rejected events stands alone, and takes no filters or rules');
  }
  if (given.references) {
    throw new Error('a stream has no other table for references');
  }
  const rules = countsRejects ? { fail_condition: `${REJECTION_COLUMN} IS NOT NULL` } : given;
  checkRules(
    moreMetrics.reduce((left, right) => operation(left, '+', right), metric),
    rules,
  );
  refuseBadDeflection(written);

  const windows = windowsOf(written);
  const length = windows.type === 'fixed' ? windows.durationMs : windows.gapMs;
  const query: StreamQuery = {
    type: 'stream',
    source: written.data_source_id.source.name,
    subject: written.data_source_id.subject,
    timeColumn: written.time_column,
    windows,
    waitMs,
    maxAheadMs: written.max_ahead ?? Math.max(10 * length, 5 * MINUTE_MS) + waitMs,
    idleMs: written.idle_after ?? Math.min(Math.max(length, 10_000), MINUTE_MS),
    filters,
    metric,
    moreMetrics,
    rules,
    groupBy: written.group_by ?? [],
    maxGroups: written.max_groups ?? DEFAULT_MAX_KEYS,
    ...(layout && layout.type !== 'flat' && { layout }),
    ...(schema && { schema }),
    ...(time_format && { timeFormat: time_format }),
    ...(rejected_to && { rejectedTo: rejected_to }),
    ...(countsRejects && { countsRejects }),
    ...(written.plain_sql && { isPlainSql: true }),
    ...(written.if_null !== undefined && { ifNull: written.if_null }),
    ...(written.round_percent !== undefined && { percentDecimals: written.round_percent }),
  };
  if (usesPartitionVariables(query)) {
    throw new Error('a stream has windows, and so no {{ ds }}');
  }
  return query;
}
