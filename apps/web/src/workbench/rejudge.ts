import type { Condition, Rule } from '#libs/conditions';
import type { Result } from '../api/types';

type Range = Rule & { kind: 'range' };
type Levels = { fail: Range | null; warn: Range | null };

/**
 * The levels of a condition that a backtest's values or scores can be held against anew; null for
 * any other.
 */
function levelsOf(condition: Condition | null): Levels | null {
  if (condition?.type !== 'fixed_threshold' && condition?.type !== 'z_score') {
    return null;
  }
  const isPlain = (rule: Rule | null): boolean =>
    rule === null ||
    (rule.kind === 'range' &&
      [rule.min, rule.max].every((bound) => !Number.isNaN(Number(bound?.value ?? 0))));
  return isPlain(condition.fail) && isPlain(condition.warn) ? (condition as Levels) : null;
}

function holds(number: number, rule: Range | null): boolean {
  if (!rule) {
    return true;
  }
  const { min, max, negated = false } = rule;
  const isAbove =
    !min || (min.inclusive ? number >= Number(min.value) : number > Number(min.value));
  const isBelow =
    !max || (max.inclusive ? number <= Number(max.value) : number < Number(max.value));
  return (isAbove && isBelow) !== negated;
}

/** Turns a z-score into a value, by the two known points of that line that lie furthest apart. */
function valueAtScore(
  { value, score, expected, status }: Result,
  { fail, warn }: Levels,
): (z: number) => number | null {
  const shown = status === 'warning' ? warn : (fail ?? warn);
  const known = [
    [shown?.min?.value, expected?.min],
    [shown?.max?.value, expected?.max],
    [score, value],
  ]
    .flatMap(([z, at]) =>
      z === undefined || z === null || typeof at !== 'number' ? [] : { z: Number(z), at },
    )
    .sort((a, b) => a.z - b.z);
  const low = known[0];
  const high = known.at(-1);
  return (z) =>
    low && high && high.z > low.z
      ? low.at + ((z - low.z) * (high.at - low.at)) / (high.z - low.z)
      : null;
}

/**
 * The results of a backtest that ran with the condition `before`, as they would be with `after`. It
 * spares the warehouse a query for every move of a slider. Null where only the engine can tell.
 */
export function rejudge(
  results: readonly Result[],
  before: Condition | null,
  after: Condition | null,
): Result[] | null {
  const old = before ? levelsOf(before) : { fail: null, warn: null };
  const levels = levelsOf(after);
  const isScored = after?.type === 'z_score';
  const isBeyondDoubles = results.some(
    (result) =>
      result.exact_value !== undefined && Math.abs(result.value ?? 0) > Number.MAX_SAFE_INTEGER,
  );
  if (!old || !levels || isBeyondDoubles) {
    return null;
  }
  return results.map((result) => {
    const number = isScored ? result.score : result.value;
    if (result.reason !== null || number === null) {
      return result;
    }
    const status = !holds(number, levels.fail)
      ? 'fail'
      : !holds(number, levels.warn)
        ? 'warning'
        : 'pass';
    const shown = status === 'warning' ? levels.warn : (levels.fail ?? levels.warn);
    const toValue = isScored ? valueAtScore(result, old) : (bound: number): number => bound;
    const [min = null, max = null] = [shown?.min, shown?.max].map((bound) =>
      bound ? toValue(Number(bound.value)) : null,
    );
    return { ...result, status, expectation: null, expected: shown?.negated ? null : { min, max } };
  });
}
