/** The chance, over all the segments tried, of naming one when the fault is spread evenly. */
const SIGNIFICANCE = 0.05;
/**
 * With enough rows any difference is significant. To be named, a segment must be hit this much
 * harder than the rest.
 */
const LEAST_LIFT = 3;
/** The segments that are named must together account for this much of the fault. */
const LEAST_SHARE = 0.5;
const MAX_NAMED = 3;

/**
 * A cell of a breakdown: a number of rows, the sum of what they contribute, and the sum of its
 * squares.
 */
export interface RowSums {
  rows: number;
  total: number;
  squares: number;
}

/** A column that divides the rows into segments, one for each of its values. */
export interface Dimension {
  column: string;
  /**
   * For each value: a cell for the failing partition, then one for each partition of the baseline.
   */
  segments: Map<string | null, RowSums[]>;
}

/** A segment, with the evidence that it accounts for a fault. */
export interface Suspect {
  column: string;
  value: string | null;
  /** How much of the fault it accounts for. Over 1 if the rest moved the other way. */
  share: number;
  /** What that would be if the fault were spread evenly. */
  evenShare: number;
  /** The chance of so large a share in that case. */
  chance: number;
}

export function addSums(...cells: readonly RowSums[]): RowSums {
  const sum = (field: keyof RowSums): number =>
    cells.reduce((total, cell) => total + cell[field], 0);
  return { rows: sum('rows'), total: sum('total'), squares: sum('squares') };
}

export function subtractSums(whole: RowSums, part: RowSums): RowSums {
  return {
    rows: whole.rows - part.rows,
    total: whole.total - part.total,
    squares: whole.squares - part.squares,
  };
}

/** A cell for each partition, over all of a dimension's segments. */
export function partitionTotalsOf({ segments }: Dimension): RowSums[] {
  const bySegment = [...segments.values()];
  return (bySegment[0] ?? []).map((_, index) =>
    addSums(...bySegment.map((cells) => cells[index] as RowSums)),
  );
}

/**
 * The segments to name, all of one column and the strongest first; none if no segment stands out.
 */
export function culpritsAmong(suspects: readonly Suspect[]): Suspect[] {
  // Bonferroni's correction allows for the number of segments that were tried.
  const isSignificant = ({ chance }: Suspect): boolean => chance * suspects.length <= SIGNIFICANCE;
  // This is the odds ratio of the two shares, multiplied out so that nothing is divided by 0.
  const hasLift = ({ share, evenShare }: Suspect): boolean =>
    share * (1 - evenShare) >= LEAST_LIFT * (1 - share) * evenShare;
  // This ranks a segment ahead both of a larger one that holds it and of its own parts.
  const excessOf = ({ share, evenShare }: Suspect): number => share - evenShare;
  const standingOut = suspects
    .filter((suspect) => isSignificant(suspect) && hasLift(suspect))
    .sort((a, b) => excessOf(b) - excessOf(a));

  for (const column of new Set(standingOut.map((suspect) => suspect.column))) {
    const named = standingOut.filter((suspect) => suspect.column === column).slice(0, MAX_NAMED);
    if (named.reduce((sum, { share }) => sum + share, 0) >= LEAST_SHARE) {
      return named;
    }
  }
  return [];
}
