import { parseExact } from '#libs/results';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from './entry.js';

/** One end of a range. `value` is a threshold as native checks write one. */
export interface RangeEnd {
  value: string;
  inclusive: boolean;
}

/** The values between two ends, or with `isOutside` all others. A null end is unbounded. */
export interface ValueRange {
  low: RangeEnd | null;
  high: RangeEnd | null;
  isOutside: boolean;
}

/** The values for which `x OPERATOR value` holds. */
export function comparison(operator: string, value: string): ValueRange {
  const isOutside = operator === '!=' || operator === '<>';
  const end = { value, inclusive: isOutside || operator.endsWith('=') };
  if (isOutside || operator.startsWith('=')) {
    return { low: end, high: end, isOutside };
  }
  return operator.startsWith('>')
    ? { low: end, high: null, isOutside }
    : { low: null, high: end, isOutside };
}

export const ZERO: ValueRange = comparison('=', '0');

export function complement(range: ValueRange): ValueRange {
  const { low, high } = range;
  const flip = (end: RangeEnd | null): RangeEnd | null =>
    end ? { ...end, inclusive: !end.inclusive } : null;
  return low && high
    ? { ...range, isOutside: !range.isOutside }
    : { low: flip(high), high: flip(low), isOutside: false };
}

/** Of two ends on the same side, the one that lets less through. */
function tighter(
  a: RangeEnd | null,
  b: RangeEnd | null,
  side: 'low' | 'high',
  at: Entry,
): RangeEnd | null {
  if (!a || !b) {
    return a ?? b;
  }
  const [first, second] = [a, b].map(({ value }) => parseExact(value));
  if (!first || !second) {
    return at.refuse('two limits on one side must be plain numbers');
  }
  const order = side === 'low' ? first.cmp(second) : second.cmp(first);
  return order > 0 || (order === 0 && !a.inclusive) ? a : b;
}

/** The values in all of the ranges. A native rule is one range, so it cannot also have a gap. */
export function intersection(at: Entry, [first, ...others]: readonly ValueRange[]): ValueRange {
  let common = first ?? at.refuse('a threshold is required');
  for (const other of others) {
    if (common.isOutside || other.isOutside) {
      at.refuse(
        'a threshold that excludes a value or a range is not supported together with another',
      );
    }
    common = {
      low: tighter(common.low, other.low, 'low', at),
      high: tighter(common.high, other.high, 'high', at),
      isOutside: false,
    };
  }
  return common;
}

export function mapEnds(range: ValueRange, change: (end: RangeEnd) => RangeEnd): ValueRange {
  return { ...range, low: range.low && change(range.low), high: range.high && change(range.high) };
}

/** Writes a range as a native `must_be`. `!= x` is a set, which only a fixed threshold allows. */
function formatRule(
  { low, high, isOutside }: ValueRange,
  { allowsSets }: { allowsSets: boolean },
): string {
  if (!low || !high) {
    const end = low ?? high;
    return `${low ? '>' : '<'}${end?.inclusive ? '=' : ''} ${end?.value}`;
  }

  const isPoint = low.value === high.value && low.inclusive && high.inclusive;
  if (isPoint && !isOutside) {
    return low.value;
  }
  if (isPoint && allowsSets && parseExact(low.value)) {
    return `!= ${low.value}`;
  }

  const open = low.inclusive ? '[' : '(';
  const close = high.inclusive ? ']' : ')';
  return `${isOutside ? 'not ' : ''}${open}${low.value}, ${high.value}${close}`;
}

/** For each level, the values that do not trigger it, and the entry that says so. */
export type Levels = Partial<Record<'fail' | 'warn', { at: Entry; range: ValueRange }>>;

/** The native `condition` for these levels. Without a `type` it is a fixed threshold. */
export function condition({ fail, warn }: Levels, type?: 'change'): Mapping {
  const rule = ({ at, range }: { at: Entry; range: ValueRange }): Entry =>
    at.with(formatRule(range, { allowsSets: type !== 'change' }));
  return { type, must_be: fail && rule(fail), warn: warn && { must_be: rule(warn) } };
}

/** The native `condition` that fails, or warns, if the value is outside the range. */
export function mustBe(at: Entry, range: ValueRange, level: keyof Levels = 'fail'): Mapping {
  return condition({ [level]: { at, range } });
}

/** A number, or the placeholder that a variable has left. */
export function limit(entry: Entry): string {
  return /^\{\{ \w+ \}\}$/.test(entry.text()) ? entry.text() : entry.number();
}

/** Reads `[low, high]`. */
export function pair(entry: Entry, { inclusive }: { inclusive: boolean }): ValueRange {
  const [low, high, ...more] = entry.items().map((item) => ({ value: limit(item), inclusive }));
  if (!low || !high || more.length > 0) {
    return entry.refuse(`${entry.key}: expected a list of two numbers`);
  }
  return { low, high, isOutside: false };
}
