import type { Exact, Status } from '#libs/results';
import type { Levels } from './condition.js';
import { landmarksOf, type Rule, satisfies } from './rule.js';

export interface Grade {
  status: Status;
  /** The rule to show: the one that was broken, or for a pass the gravest. */
  rule: Rule;
  landmarks: Exact[];
}

const landmarksByLevels = new WeakMap<Levels, Exact[]>();

export function grade(value: Exact | string, levels: Levels): Grade {
  const { fail, warn } = levels;
  const gravest = fail ?? warn;
  if (!gravest) {
    throw new Error('A condition needs a fail or a warn level.');
  }
  let landmarks = landmarksByLevels.get(levels);
  if (!landmarks) {
    landmarksByLevels.set(
      levels,
      (landmarks = [fail, warn].flatMap((rule) => (rule ? landmarksOf(rule) : []))),
    );
  }
  if (fail && !satisfies(value, fail)) {
    return { status: 'fail', rule: fail, landmarks };
  }
  if (warn && !satisfies(value, warn)) {
    return { status: 'warning', rule: warn, landmarks };
  }
  return { status: 'pass', rule: gravest, landmarks };
}
