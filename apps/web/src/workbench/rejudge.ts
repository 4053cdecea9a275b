import type { Condition, Rule } from '#libs/conditions';
import type { Result, Status } from '../api/types';

type Range = Rule & { kind: 'range' };
type Levels = { fail: Range | null; warn: Range | null };

/**
 * The levels of a condition that can be judged in the browser: numeric ranges on a value or a
 * z-score. Null for any other condition.
 */
function levelsOf(condition: Condition | null): Levels | null {
  if (condition?.type !== 'fixed_threshold' && condition?.type !== 'z_score') {
    return null;
  }
  const isNumericRange = (rule: Rule | null): boolean =>
    rule === null ||
    (rule.kind === 'range' &&
      [rule.min, rule.max].every((bound) => !Number.isNaN(Number(bound?.value ?? 0))));
  return isNumericRange(condition.fail) && isNumericRange(condition.warn)
    ? (condition as Levels)
    : null;
}

function isWithin(number: number, rule: Range | null): boolean {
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

function statusOf(number: number, { fail, warn }: Levels): Status {
  if (!isWithin(number, fail)) {
    return 'fail';
  }
  return isWithin(number, warn) ? 'pass' : 'warning';
}

/** The level that a result with this status shows as its `expected`. */
function shownLevel(status: Status, { fail, warn }: Levels): Range | null {
  return status === 'warning' ? warn : (fail ?? warn);
}

/**
 * Returns the function from a z-score to a value. It is linear, and the result gives up to three
 * points on it: its bounds and its own score. The two furthest apart give the least rounding error.
 */
function valueAtScore(
  { value, score, expected, status }: Result,
  levels: Levels,
): (z: number) => number | null {
  const shown = shownLevel(status, levels);
  const candidates = [
    { z: shown?.min?.value, at: expected?.min },
    { z: shown?.max?.value, at: expected?.max },
    { z: score, at: value },
  ];
  const known: { z: number; at: number }[] = [];
  for (const { z, at } of candidates) {
    if (z !== undefined && z !== null && typeof at === 'number') {
      known.push({ z: Number(z), at });
    }
  }
  known.sort((a, b) => a.z - b.z);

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
  const oldLevels = before ? levelsOf(before) : { fail: null, warn: null };
  const levels = levelsOf(after);
  const isScored = after?.type === 'z_score';
  const isBeyondDoubles = results.some(
    (result) =>
      result.exact_value !== undefined && Math.abs(result.value ?? 0) > Number.MAX_SAFE_INTEGER,
  );
  if (!oldLevels || !levels || isBeyondDoubles) {
    return null;
  }

  return results.map((result) => {
    const number = isScored ? result.score : result.value;
    if (result.reason !== null || number === null) {
      return result;
    }

    const status = statusOf(number, levels);
    const shown = shownLevel(status, levels);
    const toValue = isScored ? valueAtScore(result, oldLevels) : (bound: number): number => bound;
    const min = shown?.min ? toValue(Number(shown.min.value)) : null;
    const max = shown?.max ? toValue(Number(shown.max.value)) : null;
    return { ...result, status, expectation: null, expected: shown?.negated ? null : { min, max } };
  });
}
