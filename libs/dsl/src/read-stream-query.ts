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
const MAX_OVERLAP = 1000;
const MINUTE_MS = 60_000;

/** By default, `max_ahead` is this many window lengths, within the limit below, plus the wait. */
const WINDOWS_AHEAD = 10;
const LEAST_AHEAD_MS = 5 * MINUTE_MS;

/** By default, `idle_after` is one window length, within these limits. */
const LEAST_IDLE_MS = 10_000;
const MAX_IDLE_MS = MINUTE_MS;

function windowsOf({ window, time_format, data_source_id }: Written<'stream'>): Windows {
  if (window.type === 'session') {
    return { type: 'session', gapMs: window.max_gap };
  }
  const { duration: durationMs, origin } = window;
  const hopMs = window.type === 'sliding' ? window.hop : durationMs;
  if (hopMs > durationMs) {
    throw new Error('with a hop longer than the duration, some events would be in no window');
  }
  if (durationMs / hopMs > MAX_OVERLAP) {
    throw new Error('a sliding window may last at most 1,000 hops');
  }

  // The origin may be written in the events' time format or in the default one.
  const { timezone } = data_source_id.source;
  const candidates = [time_format ?? null, null].map((format) =>
    timeReader(format, timezone)(origin ?? 0),
  );
  const originMs = candidates.find((ms) => Number.isInteger(ms));
  if (originMs === undefined) {
    throw new Error(`the origin "${origin}" is not a time in whole milliseconds`);
  }
  return { type: 'fixed', durationMs, hopMs, originMs: ((originMs % hopMs) + hopMs) % hopMs };
}

/** Whether a NATS pattern, with its wildcards `*` and `>`, matches a subject. */
function matchesPattern(subject: string, pattern: string): boolean {
  const tokens = subject.split('.');
  const wanted = pattern.split('.');
  const fits = wanted.every(
    (token, at) => at < tokens.length && ['*', '>', tokens[at]].includes(token),
  );
  return fits && (wanted.at(-1) === '>' || wanted.length === tokens.length);
}

function validateRejectedTo({
  rejected_to: target,
  data_source_id: { subject },
}: Written<'stream'>): void {
  if (target === undefined) {
    return;
  }
  if (!/^[^\s.*>$][^\s.*>]*(\.[^\s.*>]+)*$/.test(target)) {
    throw new Error(`rejected_to: "${target}" is not a subject`);
  }
  if (matchesPattern(target, subject)) {
    throw new Error('rejected_to is a subject that the check itself reads');
  }
}

type Measurement = Pick<StreamQuery, 'metric' | 'moreMetrics' | 'rules'> & {
  countsRejects: boolean;
};

function measurementOf(written: Written<'stream'>): Measurement {
  const { metric: listed = [], filters = [] } = written;
  const [metric = parseMetric('row_count'), ...moreMetrics] = listed.map((item) => item.metric);
  const countsRejects = listed.some((item) => item.countsRejects);

  const given = pickRules(written);
  if (countsRejects && moreMetrics.length + filters.length + Object.keys(given).length > 0) {
    throw new Error('a measure of rejected events stands alone, and takes no filters or rules');
  }
  if (given.references) {
    throw new Error('a stream has no other table for references');
  }

  const rules = countsRejects ? { fail_condition: `${REJECTION_COLUMN} IS NOT NULL` } : given;
  const combined = moreMetrics.reduce((left, right) => operation(left, '+', right), metric);
  checkRules(combined, rules);
  return { metric, moreMetrics, rules, countsRejects };
}

/** Builds a query that measures the events of a subject, window by window. */
export function streamQuery(written: Written<'stream'>): Query {
  const {
    layout,
    schema,
    time_format,
    rejected_to,
    wait_for_late: waitMs = 0,
    filters = [],
  } = written;
  const { metric, moreMetrics, rules, countsRejects } = measurementOf(written);
  validateRejectedTo(written);

  const windows = windowsOf(written);
  const lengthMs = windows.type === 'fixed' ? windows.durationMs : windows.gapMs;
  const query: StreamQuery = {
    type: 'stream',
    source: written.data_source_id.source.name,
    subject: written.data_source_id.subject,
    timeColumn: written.time_column,
    windows,
    waitMs,
    maxAheadMs: written.max_ahead ?? Math.max(WINDOWS_AHEAD * lengthMs, LEAST_AHEAD_MS) + waitMs,
    idleMs: written.idle_after ?? Math.min(Math.max(lengthMs, LEAST_IDLE_MS), MAX_IDLE_MS),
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
