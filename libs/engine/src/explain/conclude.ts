import { formatGroup } from '#libs/results';
import { oneLine, truncate } from '#libs/text';
import { againstBaseline } from './against-baseline.js';
import { amongFailingRows } from './failing-rows.js';
import type { Question } from './question.js';
import {
  addSums,
  culpritsAmong,
  type Dimension,
  partitionTotalsOf,
  type RowSums,
  type Suspect,
} from './segments.js';

const LONGEST_VALUE = 60;
/**
 * A segment that is nearly the whole table accounts for any change, and tells nobody where to look.
 */
const LARGEST_SEGMENT = 0.9;
const ROUNDING_ERROR = 1e-9;

/** Formats a share, without rounding a part up to 100% or down to 0%. */
function percent(share: number): string {
  if (share > 0 && share < 0.005) {
    return 'under 1%';
  }
  const isWhole = share > 1 - ROUNDING_ERROR;
  return isWhole ? '100%' : `${Math.min(99, Math.round(share * 100))}%`;
}

function nameOf({ column, value }: Suspect): string {
  return oneLine(formatGroup({ [column]: value && truncate(value, LONGEST_VALUE) }));
}

/** The culprits' share of the rows, in the partitions whose cells `pick` chooses. */
function rowShare(
  culprits: readonly Suspect[],
  dimension: Dimension,
  pick: (cells: RowSums[]) => RowSums[],
): number {
  const culpritCells = culprits.flatMap(({ value }) => pick(dimension.segments.get(value) ?? []));
  return addSums(...culpritCells).rows / addSums(...pick(partitionTotalsOf(dimension))).rows;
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
    const ofAllRows = percent(rowShare(culprits, dimension, (cells) => cells));
    return `${share} of the failing rows have ${names} (${ofAllRows} of all rows)`;
  }
  const usual = rowShare(culprits, dimension, (cells) => cells.slice(1));
  const size = usual === 0 ? 'new' : `usually ${percent(usual)} of rows`;
  return `${share} of the ${question.direction > 0 ? 'rise' : 'drop'} is ${names} (${size})`;
}
