import { parseExact } from '#libs/results';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from './entry.js';

/** `value` is a threshold as native checks write one. */
export interface End {
  value: string;
  inclusive: boolean;
}

/** The values between two ends, or with `isOutside` all others. */
export interface Zone {
  low: End | null;
  high: End | null;
  isOutside: boolean;
}

export function comparison(operator: string, value: string): Zone {
  const isOutside = operator === '!=' || operator === '<>';
  const end = { value, inclusive: isOutside || operator.endsWith('=') };
  if (isOutside || operator.startsWith('=')) {
    return { low: end, high: end, isOutside };
  }
  return operator.startsWith('>')
    ? { low: end, high: null, isOutside }
    : { low: null, high: end, isOutside };
}

export const NONE: Zone = comparison('=', '0');

export function complement(zone: Zone): Zone {
  const { low, high } = zone;
  const flip = (end: End | null): End | null => end && { ...end, inclusive: !end.inclusive };
  return low && high
    ? { ...zone, isOutside: !zone.isOutside }
    : { low: flip(high), high: flip(low), isOutside: false };
}

/** The end that lets less through. `sign` is 1 for lower ends, and -1 for upper ones. */
function tighter(a: End | null, b: End | null, sign: number, at: Entry): End | null {
  if (!a || !b) {
    return a ?? b;
  }
  const [first, second] = [a, b].map(({ value }) => parseExact(value));
  if (!first || !second) {
    return at.refuse('two limits on one side must be plain numbers');
  }
  const order = first.cmp(second) * sign;
  return order > 0 || (order === 0 && !a.inclusive) ? a : b;
}

/** The values in all of the zones. A native rule is one range, so it cannot also have a gap. */
export function intersection(at: Entry, [first, ...others]: readonly Zone[]): Zone {
  return others.reduce(
    (a, b) =>
      a.isOutside || b.isOutside
        ? at.refuse(
            'a threshold that excludes a value or a range is not supported together with another',
          )
        : {
            low: tighter(a.low, b.low, 1, at),
            high: tighter(a.high, b.high, -1, at),
            isOutside: false,
          },
    first ?? at.refuse('a threshold is required'),
  );
}

export function mapEnds(zone: Zone, change: (end: End) => End): Zone {
  return { ...zone, low: zone.low && change(zone.low), high: zone.high && change(zone.high) };
}

function spell({ low, high, isOutside }: Zone, allowsSets: boolean): string {
  if (!low || !high) {
    return `${low ? '>' : '<'}${(low ?? high)?.inclusive ? '=' : ''} ${(low ?? high)?.value}`;
  }
  const isPoint = low.value === high.value && low.inclusive && high.inclusive;
  if (isPoint && !isOutside) {
    return low.value;
  }
  if (isPoint && allowsSets && parseExact(low.value)) {
    return `!= ${low.value}`;
  }
  return `${isOutside ? 'not ' : ''}${low.inclusive ? '[' : '('}${low.value}, ${high.value}${high.inclusive ? ']' : ')'}`;
}

/** What must hold so as not to fail, and so as not to warn, each with the place that says so. */
export type Levels = Partial<Record<'fail' | 'warn', { at: Entry; zone: Zone }>>;

export function condition({ fail, warn }: Levels, type?: 'change'): Mapping {
  const rule = ({ at, zone }: { at: Entry; zone: Zone }): Entry =>
    at.with(spell(zone, type === undefined));
  return { type, must_be: fail && rule(fail), warn: warn && { must_be: rule(warn) } };
}

export function mustBe(at: Entry, zone: Zone, level: keyof Levels = 'fail'): Mapping {
  return condition({ [level]: { at, zone } });
}

/** A number, or the placeholder that a variable has left. */
export function limit(entry: Entry): string {
  return /^\{\{ \w+ \}\}$/.test(entry.text()) ? entry.text() : entry.number();
}

/** Reads `[low, high]`. */
export function pair(entry: Entry, inclusive: boolean): Zone {
  const [low, high, ...more] = entry.items().map((item) => ({ value: limit(item), inclusive }));
  if (!low || !high || more.length > 0) {
    return entry.refuse(`${entry.key}: expected a list of two numbers`);
  }
  return { low, high, isOutside: false };
}
