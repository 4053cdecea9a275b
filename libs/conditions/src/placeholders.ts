import type { Variables } from '#libs/sql';
import { normalizeAnyMoment } from '#libs/time';
import { type Condition, rulesOf } from './condition.js';
import { rangeRule, type WrittenBound } from './parse-rule.js';
import { type Bound, type Rule, valuesOf } from './rule.js';
import { parseThreshold, placeholderName } from './threshold.js';

/** The variables that a condition's thresholds name. */
export function placeholdersOf(condition: Condition | null): string[] {
  return rulesOf(condition).flatMap((rule) =>
    valuesOf(rule).flatMap((value) => placeholderName(value) ?? []),
  );
}

/** Returns the threshold itself or, if it is a placeholder, the value of its variable. */
function bindThreshold(written: string, variables: Variables, takesDates: boolean): string {
  const name = placeholderName(written);
  if (name === undefined) {
    return written;
  }
  if (!Object.hasOwn(variables, name)) {
    throw new Error(`the variable "${name}" has no value`);
  }

  const given = String(variables[name]);
  const moment = takesDates ? normalizeAnyMoment(given) : null;
  if (moment !== null) {
    return moment;
  }
  const threshold = parseThreshold(given);
  if (!threshold || threshold.unit) {
    throw new Error(`the variable "${name}" is a threshold, and must be a plain number`);
  }
  return threshold.value;
}

function bindRule(rule: Rule, variables: Variables, takesDates: boolean): Rule {
  if (rule.kind === 'set') {
    // Only a range can be bound to dates.
    return { ...rule, values: rule.values.map((value) => bindThreshold(value, variables, false)) };
  }

  const bindBound = (bound: Bound | null): WrittenBound | null => {
    if (!bound) {
      return null;
    }
    const value = bindThreshold(bound.value, variables, takesDates);
    const isTime = normalizeAnyMoment(value) !== null;
    return isTime ? { ...bound, value, unit: 'time' } : { ...bound, value };
  };
  return { ...rule, ...rangeRule(bindBound(rule.min), bindBound(rule.max)) };
}

/**
 * Fills the variables into a condition's thresholds. Throws if one is missing or is not a number.
 */
export function bindCondition(condition: Condition | null, variables: Variables): Condition | null {
  if (
    condition === null ||
    condition.type === 'anomaly' ||
    placeholdersOf(condition).length === 0
  ) {
    return condition;
  }
  const { fail, warn } = condition;
  const takesDates = condition.type === 'fixed_threshold';
  const bind = (rule: Rule | null): Rule | null => rule && bindRule(rule, variables, takesDates);
  return { ...condition, fail: bind(fail), warn: bind(warn) };
}
