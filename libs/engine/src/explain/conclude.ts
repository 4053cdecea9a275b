import { formatGroup } from '#libs/results';
import { oneLine, truncate } from '#libs/text';
import { againstBaseline } from './against-baseline.js';
import { amongFailingRows } from './failing-rows.js';
import type { Question } from './question.js';
import {
  type Cell,
  culpritsAmong,
  type Dimension,
  plus,
  type Suspect,
  wholesOf,
} from './segments.js';

const LONGEST_VALUE = 60;
/**
 * A segment that is nearly the whole table accounts for any change, and tells nobody where to look.
 */
const LARGEST_SEGMENT = 0.9;

/** Only all is 100%, and only none is 0%. */
function percent(share: number): string {
  if (share > 0 && share < 0.005) {
    return 'under 1%';
  }
  return `${share > 1 - 1e-9 ? 100 : Math.min(99, Math.round(share * 100))}%`;
}

function nameOf({ column, value }: Suspect): string {
  return oneLine(formatGroup({ [column]: value && truncate(value, LONGEST_VALUE) }));
}

/** The culprits' share of the rows in these partitions. */
function rowShare(
  culprits: readonly Suspect[],
  dimension: Dimension,
  pick: (cells: Cell[]) => Cell[],
): number {
  const own = culprits.flatMap(({ value }) => pick(dimension.segments.get(value) ?? []));
  return plus(...own).rows / plus(...pick(wholesOf(dimension))).rows;
}

function suspectsIn(
  dimension: Dimension,
  { quantity, direction, baseline, expected }: Question,
): Suspect[] {
  const { kind, isMean, scale } = quantity;
  if (baseline.length > 0) {
    const change = {
      isMean,
      isCount: kind === 'count',
      direction,
      expected: expected && expected / scale,
    };
    return againstBaseline(dimension, change).filter(
      ({ evenShare }) => evenShare <= LARGEST_SEGMENT,
    );
  }
  // Where a count is too low, the rows that it did not count are the failing ones.
  return amongFailingRows(dimension, ({ rows, total }) =>
    kind === 'count' && direction < 0 ? rows - total : total,
  );
}

/** "92% of the drop is platform = ios (usually 31% of rows)", or null if no segment stands out. */
export function conclude(question: Question, dimensions: readonly Dimension[]): string | null {
  const divided = dimensions.filter(({ segments }) => segments.size > 1);
  const culprits = culpritsAmong(divided.flatMap((dimension) => suspectsIn(dimension, question)));
  const dimension = divided.find(({ column }) => column === culprits[0]?.column);
  if (!dimension) {
    return null;
  }

  const share = percent(culprits.reduce((sum, culprit) => sum + culprit.share, 0));
  const names = culprits.map(nameOf).join(' or ');
  if (question.baseline.length === 0) {
    return `${share} of the failing rows have ${names} (${percent(rowShare(culprits, dimension, (cells) => cells))} of all rows)`;
  }
  const usual = rowShare(culprits, dimension, (cells) => cells.slice(1));
  const size = usual === 0 ? 'new' : `usually ${percent(usual)} of rows`;
  return `${share} of the ${question.direction > 0 ? 'rise' : 'drop'} is ${names} (${size})`;
}
