import { Exact } from '#libs/results';
import { normalizeAnyMoment, parseClock, toInstant } from '#libs/time';
import type { Bound, Rule } from './rule.js';
import { parseThreshold, placeholderName, type Threshold, type Unit } from './threshold.js';

const FORMS =
  'write a comparison ("> 0"), an interval ("(5, 15]"), "not (5, 15]", "in [1, 2]", "not in [0]", true or false';
const QUOTED = /^(?:'((?:[^']|'')*)'|"([^"]*)")$/s;

/** A bound, with the unit that it was written in. */
export interface WrittenBound extends Bound {
  unit?: Unit;
}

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

function sizeOf({ value, unit }: WrittenBound): Exact {
  return new Exact(unit === 'time' ? toInstant(value, 'UTC').getTime() : value);
}

/** Refuses a range that nothing could satisfy. */
export function rangeRule(
  min: WrittenBound | null,
  max: WrittenBound | null,
): Rule & { kind: 'range' } {
  const isOpen = [min, max].some((bound) => bound && placeholderName(bound.value));
  const hasTime = min?.unit === 'time' || max?.unit === 'time';
  // Zero is the same in every unit but a date's, and a variable beside a date is one too.
  const isUnitless = ({ value, unit }: WrittenBound): boolean =>
    !unit && (hasTime ? placeholderName(value) !== undefined : value === '0');
  const units = new Set(
    [min, max].flatMap((bound) => (bound && !isUnitless(bound) ? [bound.unit] : [])),
  );
  if (min && max && !isOpen && (!hasTime || units.size === 1)) {
    const order = sizeOf(min).cmp(sizeOf(max));
    if (order > 0) {
      throw new Error(`the lower bound ${min.value} is above the upper bound ${max.value}`);
    }
    if (order === 0 && !(min.inclusive && max.inclusive)) {
      throw new Error('no value lies in this interval');
    }
  }
  if (units.size > 1) {
    throw new Error('write both bounds in the same unit');
  }
  const [unit] = units;
  const plain = (bound: WrittenBound | null): Bound | null =>
    bound && { value: bound.value, inclusive: bound.inclusive };
  return { kind: 'range', min: plain(min), max: plain(max), ...(unit && { unit }) };
}

/** From minus `bound` to plus `bound`. */
export function toleranceRule(bound: WrittenBound): Rule {
  if (placeholderName(bound.value) || bound.value.startsWith('-') || bound.unit === 'time') {
    throw new Error('a tolerance is a number from 0 up; else use min and max');
  }
  return rangeRule({ ...bound, value: new Exact(bound.value).neg().toString() }, bound);
}

function member(text: string): string {
  const [quoted, single, double] = QUOTED.exec(text.trim()) ?? [];
  if (quoted === undefined && text.trim() === '') {
    throw new Error(`a value is missing; ${FORMS}`);
  }
  return single?.replaceAll("''", "'") ?? double ?? text.trim();
}

function comparison(operator: string, operand: string): Rule {
  const negated = operator === '!=' || operator === '<>';
  if (negated || (operator.startsWith('=') && QUOTED.test(operand.trim()))) {
    return { kind: 'set', values: [member(operand)], negated };
  }
  const bound = parseBound(operand, operator.endsWith('='), FORMS);
  if (operator.startsWith('>')) {
    return rangeRule(bound, null);
  }
  return operator.startsWith('<') ? rangeRule(null, bound) : rangeRule(bound, bound);
}

/**
 * Reads the text of `must_be`. Throws an error that says what is wrong: an unread rule must never
 * pass.
 */
export function parseRule(written: string): Rule {
  const text = written
    .trim()
    .replace('≥', '>=')
    .replace('≤', '<=')
    .replace('≠', '!=')
    .replace(/[‘’]/g, "'")
    .replace(/[“”]/g, '"');

  const set = /^(not\s+)?in\s*[[(](.*)[\])]$/is.exec(text);
  if (set) {
    const items = [
      ...`${set[2]},`.matchAll(/\s*('(?:[^']|'')*'\s*(?=,)|"[^"]*"\s*(?=,)|[^,]*),/gy),
    ];
    return {
      kind: 'set',
      values: items.map((item) => member(item[1] ?? '')),
      negated: set[1] !== undefined,
    };
  }

  const interval = /^(not\s*)?([[(])([^,]*),([^,]*)([\])])$/i.exec(text);
  if (interval) {
    const [, not, open, low = '', high = '', close] = interval;
    const min = /^\s*-inf(inity)?\s*$/i.test(low) ? null : parseBound(low, open === '[', FORMS);
    const max = /^\s*\+?inf(inity)?\s*$/i.test(high)
      ? null
      : parseBound(high, close === ']', FORMS);
    if (!min && !max) {
      throw new Error('every value lies in this interval');
    }
    return { ...rangeRule(min, max), ...(not !== undefined && { negated: true }) };
  }

  const [, operator = '=', operand = ''] = /^(>=|<=|!=|<>|==?|>|<)?(.*)$/s.exec(text) ?? [];
  return comparison(operator, operand);
}
