import { readFragment } from '#libs/sql';
import { counted, suggestion } from '#libs/text';
import { MEASURES } from '../catalog/index.js';
import type { Measure } from '../measure.js';
import { MeasureError } from '../measure-error.js';
import { groupOfRule, type RuleGroup, type Rules } from '../rules.js';
import { leavesOf } from './formula.js';
import type { MeasureCall, Metric } from './metric.js';

/** Names that other tools use, and what to write here. */
const HINTS: Record<string, string> = {
  duplicate_count:
    'tools differ on what that means; write repeated_value_count, repeated_row_count or surplus_row_count',
  duplicate_percent:
    'tools differ on what that means; write repeated_value_percent, repeated_row_percent or surplus_row_percent',
  count: 'write row_count, or valid_count(column) for the values that are there',
  null_count: 'write missing_count',
  mean: 'write avg',
  mode: 'write most_frequent',
};

const MAX_KEY_COLUMNS = 32;

/** For each group of rules, what an error tells the user to add. */
const NEEDED: Record<RuleGroup, string> = {
  missing: 'missing_values, missing_regex or missing_format',
  validity: 'a rule such as valid_values, valid_regex, valid_format or valid_min',
  key: 'skip_missing',
  references: 'references',
  fail_condition: 'fail_condition',
};

export function measureNamed(name: string): Measure {
  const measure = MEASURES.get(name);
  const hint = Object.hasOwn(HINTS, name) ? `; ${HINTS[name]}` : undefined;
  if (!measure) {
    throw new MeasureError(
      `unknown measure "${name}"${hint ?? suggestion(name, [...MEASURES.keys()])}`,
    );
  }
  return measure;
}

/** How a measure is written, such as `percentile(column, p)`. */
export function usageOf(name: string): string {
  const { parameters } = measureNamed(name);
  const names = parameters.map((parameter) =>
    parameter.default === undefined ? parameter.name : `[${parameter.name}]`,
  );
  return names.length > 0 ? `${name}(${names.join(', ')})` : name;
}

/** Throws an error that says what is wrong unless the measure exists and takes these arguments. */
export function measureCall(written: string, args: string[]): MeasureCall {
  const name = written.toLowerCase();
  const { parameters } = measureNamed(name);
  const fewest = parameters.filter((parameter) => parameter.default === undefined).length;
  const most = parameters.at(-1)?.kind === 'columns' ? MAX_KEY_COLUMNS : parameters.length;
  if (args.length < fewest || args.length > most) {
    throw new MeasureError(
      `write ${usageOf(name)}; it was given ${counted(args.length, 'argument')}`,
    );
  }
  for (const [index, { name: parameter, accepts }] of parameters.slice(0, args.length).entries()) {
    if (accepts && !accepts.test(args[index] ?? '')) {
      throw new MeasureError(`in ${usageOf(name)}, ${parameter} is ${accepts.words}`);
    }
  }
  if (name === 'sql') {
    readFragment(args[0] ?? '');
  }
  return { name, args };
}

/**
 * Throws if a measure lacks the rule that it needs, or if a rule would have no effect. In both
 * cases the check could never fail in the way that its author expects.
 */
export function checkRules(metric: Metric, rules: Rules): void {
  const calls = leavesOf(metric).map((call) => ({ ...call, measure: measureNamed(call.name) }));
  const given = (Object.keys(rules) as (keyof Rules)[]).filter(
    (key) => rules[key] !== undefined && rules[key] !== false,
  );
  for (const { name, args, measure } of calls) {
    const { needs } = measure;
    if (needs && !given.some((key) => groupOfRule(key) === needs)) {
      throw new MeasureError(`${name} needs ${NEEDED[needs]}`);
    }
    const columns = needs === 'references' ? (rules.references?.columns ?? args) : args;
    if (columns.length !== args.length) {
      throw new MeasureError(
        `${name} has ${counted(args.length, 'column')}, but references has ${columns.length}`,
      );
    }
  }
  const unused = given.find(
    (key) => !calls.some(({ measure }) => measure.obeys.includes(groupOfRule(key))),
  );
  if (unused) {
    throw new MeasureError(
      `${unused} has no effect on ${[...new Set(calls.map((call) => call.name))].join(' or ')}`,
    );
  }
}

/** The metric's measure if it is a single one, without arithmetic. */
export function soleMeasure(metric: Metric): Measure | null {
  return metric.kind === 'leaf' ? measureNamed(metric.leaf.name) : null;
}

/** The pieces of users' SQL in a metric. */
export function sqlIn(metric: Metric): string[] {
  return leavesOf(metric).flatMap(({ name, args }) => (name === 'sql' ? args : []));
}
