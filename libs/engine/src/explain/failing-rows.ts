import { type Dimension, partitionTotalsOf, type RowSums, type Suspect } from './segments.js';
import { drawTail } from './tails.js';

/** Compares each segment's share of the failing rows with its share of all rows. */
export function amongFailingRows(
  dimension: Dimension,
  failingIn: (cell: RowSums) => number,
): Suspect[] {
  const [whole] = partitionTotalsOf(dimension);
  if (!whole || failingIn(whole) === 0) {
    return [];
  }
  return [...dimension.segments].map(([value, cells]) => {
    const cell = cells[0] as RowSums;
    const evenShare = cell.rows / whole.rows;
    return {
      column: dimension.column,
      value,
      share: failingIn(cell) / failingIn(whole),
      evenShare,
      chance: drawTail(failingIn(cell), failingIn(whole), evenShare),
    };
  });
}
