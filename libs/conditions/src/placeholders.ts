import type { Variables } from '#libs/sql';
import { type Condition, rulesOf } from './condition.js';
import { normalizeAnyMoment } from '#libs/time';
import { rangeRule, type WrittenBound } from './parse-rule.js';
import { type Bound, type Rule, valuesOf } from './rule.js';
import { parseThreshold, placeholderName } from './threshold.js';

/** The variables that a condition's thresholds name. */
export function placeholdersOf(condition: Condition | null): string[] {
  return rulesOf(condition).flatMap((rule) =>
    valuesOf(rule).flatMap((value) => placeholderName(value) ?? []),
  );
}

function bindRule(rule: Rule, variables: Variables, takesDates: boolean): Rule {
  const bind = (written: string): string => {
    const name = placeholderName(written);
    if (name === undefined) {
      return written;
    }
    if (!Object.hasOwn(variables, name)) {
      throw new Error(`the variable "${name}" has no value`);
    }
    const moment =
      takesDates && rule.kind === 'range' ? normalizeAnyMoment(String(variables[name])) : null;
    if (moment !== null) {
      return moment;
    }
    const threshold = parseThreshold(String(variables[name]));
    if (!threshold || threshold.unit) {
      throw new Error(`the variable "${name}" is a threshold, and must be a plain number`);
    }
    return threshold.value;
  };
  if (rule.kind === 'set') {
    return { ...rule, values: rule.values.map(bind) };
  }
  const bound = (end: Bound | null): WrittenBound | null => {
    if (!end) {
      return null;
    }
    const value = bind(end.value);
    return { ...end, value, ...(normalizeAnyMoment(value) !== null && { unit: 'time' }) };
  };
  return { ...rule, ...rangeRule(bound(rule.min), bound(rule.max)) };
}

/** Fills the variables into a condition's thresholds. Throws if one is missing or is no number. */
export function bindCondition(condition: Condition | null, variables: Variables): Condition | null {
  if (
    condition === null ||
    condition.type === 'anomaly' ||
    placeholdersOf(condition).length === 0
  ) {
    return condition;
  }
  const { fail, warn } = condition;
  const bind = (rule: Rule | null): Rule | null =>
    rule && bindRule(rule, variables, condition.type === 'fixed_threshold');
  return { ...condition, fail: bind(fail), warn: bind(warn) };
}
