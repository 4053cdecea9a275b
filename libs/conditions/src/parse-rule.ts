import { Exact } from '#libs/results';
import { normalizeAnyMoment, parseClock, toInstant } from '#libs/time';
import type { Bound, Rule } from './rule.js';
import { parseThreshold, placeholderName, type Threshold, type Unit } from './threshold.js';

const SYNTAX_HINT =
  'write a comparison ("> 0"), an interval ("(5, 15]"), "not (5, 15]", "in [1, 2]", "not in [0]", true or false';
const SET = /^(not\s+)?in\s*[[(](.*)[\])]$/is;
/** One member of a set and the comma after it. A quoted member may hold commas. */
const SET_MEMBER = /\s*('(?:[^']|'')*'\s*(?=,)|"[^"]*"\s*(?=,)|[^,]*),/gy;
const INTERVAL = /^(not\s*)?([[(])([^,]*),([^,]*)([\])])$/i;
const COMPARISON = /^(>=|<=|!=|<>|==?|>|<)?(.*)$/s;
const QUOTED = /^(?:'((?:[^']|'')*)'|"([^"]*)")$/s;

/** A bound, with the unit that it was written in. */
export interface WrittenBound extends Bound {
  unit?: Unit;
}

/**
 * Parses one end of a range. If the text is not a threshold, it throws an error that ends with
 * `hint`.
 */
export function parseBound(
  text: string,
  inclusive: boolean,
  hint = 'write it like 1500, -0.25, 5%, 2 hours or 2025-03-01',
): WrittenBound {
  // The percent sign of "{{ limit }}%" belongs to the check, not to the variable.
  const name = placeholderName(text.replace(/%\s*$/, ''));
  if (name) {
    return { value: `{{ ${name} }}`, inclusive, ...(/%\s*$/.test(text) && { unit: 'percent' }) };
  }
  const threshold = parseThreshold(text) ?? parseTime(text);
  if (!threshold) {
    throw new Error(`"${text.trim()}" is not a number; ${hint}`);
  }
  return { ...threshold, inclusive };
}

/** Reads an ISO date or timestamp, or a time of day as the seconds since midnight. */
function parseTime(text: string): Threshold | null {
  const moment = normalizeAnyMoment(text);
  if (moment !== null) {
    return { value: moment, unit: 'time' };
  }
  const seconds = parseClock(text);
  return seconds === null ? null : { value: new Exact(seconds).toString(), unit: 'seconds' };
}

function numericValue({ value, unit }: WrittenBound): Exact {
  return new Exact(unit === 'time' ? toInstant(value, 'UTC').getTime() : value);
}

function unitsOf(bounds: readonly WrittenBound[]): Set<Unit | undefined> {
  const hasTime = bounds.some((bound) => bound.unit === 'time');
  // A bare 0 fits every unit except a date. Beside a date, a variable is taken for a date too.
  const fitsOtherUnit = ({ value, unit }: WrittenBound): boolean =>
    !unit && (hasTime ? placeholderName(value) !== undefined : value === '0');
  return new Set(bounds.filter((bound) => !fitsOtherUnit(bound)).map((bound) => bound.unit));
}

function refuseEmptyRange(min: WrittenBound, max: WrittenBound): void {
  const order = numericValue(min).cmp(numericValue(max));
  if (order > 0) {
    throw new Error(`the lower bound ${min.value} is above the upper bound ${max.value}`);
  }
  if (order === 0 && !(min.inclusive && max.inclusive)) {
    throw new Error('no value lies in this interval');
  }
}

function withoutUnit(bound: WrittenBound | null): Bound | null {
  return bound ? { value: bound.value, inclusive: bound.inclusive } : null;
}

/**
 * Builds the rule for a range. Throws if no value could satisfy it, or if its bounds differ in
 * unit.
 */
export function rangeRule(
  min: WrittenBound | null,
  max: WrittenBound | null,
): Rule & { kind: 'range' } {
  const bounds = [min, max].filter((bound) => bound !== null);
  const units = unitsOf(bounds);
  const hasVariable = bounds.some((bound) => placeholderName(bound.value));
  const mixesTimeAndNumber = units.has('time') && units.size > 1;
  if (min && max && !hasVariable && !mixesTimeAndNumber) {
    refuseEmptyRange(min, max);
  }
  if (units.size > 1) {
    throw new Error('write both bounds in the same unit');
  }

  const [unit] = units;
  return { kind: 'range', min: withoutUnit(min), max: withoutUnit(max), ...(unit && { unit }) };
}

/** Builds the rule for the range from minus `bound` to plus `bound`. */
export function toleranceRule(bound: WrittenBound): Rule {
  if (placeholderName(bound.value) || bound.value.startsWith('-') || bound.unit === 'time') {
    throw new Error('a tolerance is a number from 0 up; else use min and max');
  }
  return rangeRule({ ...bound, value: new Exact(bound.value).neg().toString() }, bound);
}

function parseMember(text: string): string {
  const [quoted, single, double] = QUOTED.exec(text.trim()) ?? [];
  if (quoted === undefined && text.trim() === '') {
    throw new Error(`a value is missing; ${SYNTAX_HINT}`);
  }
  return single?.replaceAll("''", "'") ?? double ?? text.trim();
}

function parseComparison(operator: string, operand: string): Rule {
  const negated = operator === '!=' || operator === '<>';
  if (negated || (operator.startsWith('=') && QUOTED.test(operand.trim()))) {
    return { kind: 'set', values: [parseMember(operand)], negated };
  }
  const bound = parseBound(operand, operator.endsWith('='), SYNTAX_HINT);
  if (operator.startsWith('>')) {
    return rangeRule(bound, null);
  }
  return operator.startsWith('<') ? rangeRule(null, bound) : rangeRule(bound, bound);
}

function parseSet([, not, list]: RegExpExecArray): Rule {
  const members = [...`${list},`.matchAll(SET_MEMBER)];
  return {
    kind: 'set',
    values: members.map(([, text = '']) => parseMember(text)),
    negated: not !== undefined,
  };
}

function parseInterval([, not, open, low = '', high = '', close]: RegExpExecArray): Rule {
  const min = /^\s*-inf(inity)?\s*$/i.test(low) ? null : parseBound(low, open === '[', SYNTAX_HINT);
  const max = /^\s*\+?inf(inity)?\s*$/i.test(high)
    ? null
    : parseBound(high, close === ']', SYNTAX_HINT);
  if (!min && !max) {
    throw new Error('every value lies in this interval');
  }
  const rule = rangeRule(min, max);
  return not === undefined ? rule : { ...rule, negated: true };
}

/**
 * Parses the text of `must_be`. It throws an error that says what is wrong, because a rule that
 * cannot be parsed must never pass.
 */
export function parseRule(written: string): Rule {
  const text = written
    .trim()
    .replace('≥', '>=')
    .replace('≤', '<=')
    .replace('≠', '!=')
    .replace(/[‘’]/g, "'")
    .replace(/[“”]/g, '"');

  const set = SET.exec(text);
  if (set) {
    return parseSet(set);
  }
  const interval = INTERVAL.exec(text);
  if (interval) {
    return parseInterval(interval);
  }
  const [, operator = '=', operand = ''] = COMPARISON.exec(text) ?? [];
  return parseComparison(operator, operand);
}
