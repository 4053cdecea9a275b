import type { Exact, Status } from '#libs/results';
import type { Levels } from './condition.js';
import { numbersOf, type Rule, satisfies } from './rule.js';

export interface Grade {
  status: Status;
  /** The rule to show: the one that was broken, or for a pass the most severe one. */
  rule: Rule;
  /** The numbers in all levels. A shown value must not be rounded onto or across them. */
  thresholds: Exact[];
}

const thresholdCache = new WeakMap<Levels, Exact[]>();

function thresholdsOf(levels: Levels): Exact[] {
  let thresholds = thresholdCache.get(levels);
  if (!thresholds) {
    thresholds = [levels.fail, levels.warn].flatMap((rule) => (rule ? numbersOf(rule) : []));
    thresholdCache.set(levels, thresholds);
  }
  return thresholds;
}

/** Finds the most severe level that the value breaks. */
export function grade(value: Exact | string, levels: Levels): Grade {
  const { fail, warn } = levels;
  const mostSevere = fail ?? warn;
  if (!mostSevere) {
    throw new Error('A condition needs a fail or a warn level.');
  }

  const thresholds = thresholdsOf(levels);
  if (fail && !satisfies(value, fail)) {
    return { status: 'fail', rule: fail, thresholds };
  }
  if (warn && !satisfies(value, warn)) {
    return { status: 'warning', rule: warn, thresholds };
  }
  return { status: 'pass', rule: mostSevere, thresholds };
}
