import { type Group, isLookAround, isStartAnchor, type RegexNode } from './syntax.js';

/**
 * Upper bounds on what a backtracking engine does with a part of a regex, from one place in the
 * text.
 */
interface Cost {
  /** In how many ways the part can match. Whatever follows it is tried once for each. */
  ways: number;
  /** The work of trying them all. */
  steps: number;
}

const ONE_STEP: Cost = { ways: 1, steps: 1 };

function sequenceCost(sequence: readonly RegexNode[], length: number): Cost {
  const total = { ...ONE_STEP };
  for (const node of sequence) {
    const { ways, steps } = costOf(node, length);
    total.steps += total.ways * steps;
    total.ways *= ways;
  }
  return total;
}

function groupCost(group: Group, length: number): Cost {
  const total = { ways: 0, steps: 0 };
  for (const sequence of group.alternatives) {
    const { ways, steps } = sequenceCost(sequence, length);
    total.ways += ways;
    total.steps += steps;
  }
  // Nothing backtracks into a look-around. The product also covers a look-behind, which is read
  // from right to left.
  return isLookAround(group) ? { ways: 1, steps: total.ways * total.steps } : total;
}

function repeatCost(body: Cost, min: number, max: number, length: number): Cost {
  // Beyond the minimum, each round must take a character.
  const rounds = Math.min(max, min + length);
  if (body.ways === 1) {
    return { ways: rounds - min + 1, steps: (rounds + 1) * body.steps };
  }
  // This is the sum of `body.ways ** n` over every number of rounds.
  const ways = (body.ways ** (rounds + 1) - 1) / (body.ways - 1);
  return { ways, steps: ways * body.steps };
}

function costOf(node: RegexNode, length: number): Cost {
  switch (node.kind) {
    case 'character':
    case 'assertion':
      return ONE_STEP;
    case 'reference':
      return { ways: 1, steps: length + 1 };
    case 'group':
      return groupCost(node, length);
    case 'repeat':
      return repeatCost(costOf(node.body, length), node.min, node.max, length);
  }
}

/**
 * The length up to which no text can cost a backtracking engine more than `maxSteps`. It is -1 if
 * even the empty text may.
 */
export function longestSafeText(root: Group, maxSteps: number): number {
  const isAnchored = root.alternatives.every(([first]) => isStartAnchor(first));
  // A cost too large for a number comes out as Infinity or NaN, and neither is safe.
  const isSafe = (length: number): boolean =>
    costOf(root, length).steps * (isAnchored ? 1 : length + 1) <= maxSteps;

  let safe = -1;
  let unsafe = maxSteps;
  while (unsafe - safe > 1) {
    const middle = Math.floor((safe + unsafe) / 2);
    if (isSafe(middle)) {
      safe = middle;
    } else {
      unsafe = middle;
    }
  }
  return safe;
}
