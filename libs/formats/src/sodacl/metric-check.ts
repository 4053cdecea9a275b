import type { Mapping } from '#libs/yaml-file';
import type { CheckDraft } from '../translation.js';
import { condition, type Levels } from '../value-range.js';
import { metricBody, metricKeys } from './metrics.js';
import { columnName, type MetricCall, readCall } from './names.js';
import { addCheck, allowKeys, COMMON_KEYS, type SodaClItem, type SodaScope } from './scope.js';
import { readLevels, requireLevels, type Unit } from './thresholds.js';

const CHANGE = /^change\s+(.*?)\s*\bfor\s+(.+)$/s;
const ANOMALY = /^anomaly\s+(?:detection|score)\s+for\s+(.+)$/s;
/** Soda compares with the last run, however long ago. This is enough for a monthly schedule. */
const LAST_RUN_WITHIN = '35 days';

const BASES: Record<string, string> = { avg: 'average', min: 'minimum', max: 'maximum' };
const DIRECTIONS = {
  upper_and_lower_bounds: 'both',
  upper_bound_only: 'up',
  lower_bound_only: 'down',
};
const MODEL_KEYS = [
  'model',
  'training_dataset_parameters',
  'severity_level_parameters',
  'take_over_existing_anomaly_score_check',
];

/**
 * A line that measures something: the metric, the condition on it, and the keys that this condition
 * takes.
 */
export interface MetricLine {
  call: MetricCall;
  condition: Mapping;
  keys: string[];
}

function unitOf({ name }: MetricCall): Unit {
  return name === 'freshness' ? 'duration' : 'number';
}

function changeLine(
  base: string,
  metric: string,
  { line, config }: SodaClItem,
  scope: SodaScope,
): MetricLine {
  const call = readCall(metric, line);
  const words = base.replace(/\bpercent\b/, '').trim();
  const isPercent = words !== base;
  const unit = isPercent ? 'percent' : unitOf(call);
  const levels = requireLevels(readLevels(call.rest, line, config, unit, scope.translation), line);

  const [, summary, count] = /^(avg|min|max)\s+last\s+(\d+)$/.exec(words) ?? [];
  let against: Mapping = { history: LAST_RUN_WITHIN };
  if (summary) {
    against = { against: BASES[summary], history: `${count} days` };
  } else if (words === 'same day last week') {
    against = { against: 'same_weekday' };
  } else if (words !== '') {
    line.refuse(
      `"change ${words}" is not supported; use avg, min or max last N, or same day last week`,
    );
  }
  return {
    call,
    condition: { ...condition(levels, 'change'), ...against },
    keys: ['warn', 'fail'],
  };
}

/**
 * `row_count_change < 50%` is no SodaCL, but tutorials have it. It bounds a fall as well as a rise.
 */
function rowCountChangeLine(
  rest: string,
  { line, config }: SodaClItem,
  scope: SodaScope,
): MetricLine {
  const levels: Levels = requireLevels(
    readLevels(rest, line, config, 'difference', scope.translation),
    line,
  );
  for (const { range } of Object.values(levels)) {
    if (range.high && /^[\d.]/.test(range.high.value)) {
      range.low ??= { ...range.high, value: `-${range.high.value}` };
    }
  }
  const change = { ...condition(levels, 'change'), history: LAST_RUN_WITHIN };
  return { call: { name: 'row_count', args: [] }, condition: change, keys: ['warn', 'fail'] };
}

function anomalyLine(
  metric: string,
  { line, config }: SodaClItem,
  { translation }: SodaScope,
): MetricLine {
  const call = readCall(metric, line);
  if (!/^(<\s*default)?$/.test(call.rest)) {
    line.refuse(`an anomaly check takes no threshold such as "${call.rest}"`);
  }
  for (const setting of MODEL_KEYS.flatMap((key) => config.find(key) ?? [])) {
    translation.warn(
      setting,
      `${setting.key} is for Soda's detector, and has no effect on Assay's`,
    );
  }
  const direction = config
    .find('alert_directionality')
    ?.choice(Object.keys(DIRECTIONS) as (keyof typeof DIRECTIONS)[]);
  const anomaly = { type: 'anomaly', direction: direction && DIRECTIONS[direction] };
  return { call, condition: anomaly, keys: ['alert_directionality', ...MODEL_KEYS] };
}

export function readMetricLine(item: SodaClItem, scope: SodaScope): MetricLine {
  const { line, config } = item;
  const text = line
    .text()
    .replace(/^freshness using (".+?"|\S+)(?: with (\w+))?/, (_, column: string, now?: string) =>
      now ? `freshness(${column}, ${now})` : `freshness(${column})`,
    );
  const [, base = '', changed] = CHANGE.exec(text) ?? [];
  if (changed) {
    return changeLine(base, changed, item, scope);
  }
  const [, watched] = ANOMALY.exec(text) ?? [];
  if (watched) {
    return anomalyLine(watched, item, scope);
  }

  const call = readCall(text, line);
  if (call.name === 'distribution_difference') {
    line.refuse('distribution_difference is not supported');
  }
  const isDefined = config.entries().some(({ key }) => key.startsWith(`${call.name} `));
  if (call.name === 'row_count_change' && !isDefined) {
    return rowCountChangeLine(call.rest, item, scope);
  }
  const levels = readLevels(call.rest, line, config, unitOf(call), scope.translation);
  return { call, condition: condition(requireLevels(levels, line)), keys: ['warn', 'fail'] };
}

export function addMetricCheck(item: SodaClItem, scope: SodaScope): void {
  const { call, condition, keys } = readMetricLine(item, scope);
  allowKeys(scope, item.config, [...COMMON_KEYS, ...keys, ...metricKeys(call)]);
  const body: CheckDraft['body'] = { ...metricBody(call, item, scope), condition };
  addCheck(scope, item, body, call.args[0] && columnName(call.args[0]));
}
