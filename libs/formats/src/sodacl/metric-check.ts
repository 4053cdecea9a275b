import type { Mapping } from '#libs/yaml-file';
import type { Draft } from '../translation.js';
import { condition, type Levels } from '../zone.js';
import { type Call, measured, metricKeys, readCall } from './metrics.js';
import { columnName } from './names.js';
import { addCheck, allowKeys, COMMON_KEYS, type Item, type Scope } from './scope.js';
import { readLevels, requireLevels } from './thresholds.js';

const CHANGE = /^change\s+(.*?)\s*\bfor\s+(.+)$/s;
const ANOMALY = /^anomaly\s+(?:detection|score)\s+for\s+(.+)$/s;
/** Soda compares with the last run, however long ago. This reaches that of a monthly schedule. */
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
  call: Call;
  condition: Mapping;
  keys: string[];
}

function changeLine(
  base: string,
  metric: string,
  { line, config }: Item,
  scope: Scope,
): MetricLine {
  const call = readCall(metric, line);
  const words = base.replace(/\bpercent\b/, '').trim();
  const unit = words === base ? (call.name === 'freshness' ? 'duration' : 'number') : 'percent';
  const levels = requireLevels(readLevels(call.rest, line, config, unit, scope.out), line);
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
function rowCountChangeLine(rest: string, { line, config }: Item, scope: Scope): MetricLine {
  const levels: Levels = requireLevels(
    readLevels(rest, line, config, 'difference', scope.out),
    line,
  );
  for (const { zone } of Object.values(levels)) {
    if (zone.high && /^[\d.]/.test(zone.high.value)) {
      zone.low ??= { ...zone.high, value: `-${zone.high.value}` };
    }
  }
  const change = { ...condition(levels, 'change'), history: LAST_RUN_WITHIN };
  return { call: { name: 'row_count', args: [] }, condition: change, keys: ['warn', 'fail'] };
}

function anomalyLine(metric: string, { line, config }: Item, { out }: Scope): MetricLine {
  const call = readCall(metric, line);
  if (!/^(<\s*default)?$/.test(call.rest)) {
    line.refuse(`an anomaly check takes no threshold such as "${call.rest}"`);
  }
  for (const setting of MODEL_KEYS.flatMap((key) => config.find(key) ?? [])) {
    out.warn(setting, `${setting.key} is for Soda's detector, and has no effect on Assay's`);
  }
  const direction = config
    .find('alert_directionality')
    ?.choice(Object.keys(DIRECTIONS) as (keyof typeof DIRECTIONS)[]);
  const anomaly = { type: 'anomaly', direction: direction && DIRECTIONS[direction] };
  return { call, condition: anomaly, keys: ['alert_directionality', ...MODEL_KEYS] };
}

export function readMetricLine(item: Item, scope: Scope): MetricLine {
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
  const levels = readLevels(
    call.rest,
    line,
    config,
    call.name === 'freshness' ? 'duration' : 'number',
    scope.out,
  );
  return { call, condition: condition(requireLevels(levels, line)), keys: ['warn', 'fail'] };
}

export function addMetricCheck(item: Item, scope: Scope): void {
  const { call, condition, keys } = readMetricLine(item, scope);
  allowKeys(scope, item.config, [...COMMON_KEYS, ...keys, ...metricKeys(call)]);
  const body: Draft['body'] = { ...measured(call, item, scope), condition };
  addCheck(scope, item, body, call.args[0] && columnName(call.args[0]));
}
