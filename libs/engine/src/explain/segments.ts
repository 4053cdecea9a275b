/** The chance, over all the segments tried, of naming one when the fault is spread evenly. */
const SIGNIFICANCE = 0.05;
/**
 * With enough rows any difference is significant. To be named, a segment must be hit this much
 * harder than the rest.
 */
const LEAST_LIFT = 3;
/** And what is named must account for most of the fault. */
const LEAST_SHARE = 0.5;
const MOST_NAMED = 3;

/** Some rows, with the sum of what each contributes and the sum of its squares. */
export interface Cell {
  rows: number;
  total: number;
  squares: number;
}

export interface Dimension {
  column: string;
  /**
   * For each value: a cell for the failing partition, then one for each partition of the baseline.
   */
  segments: Map<string | null, Cell[]>;
}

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

export function plus(...cells: readonly Cell[]): Cell {
  const sum = (field: keyof Cell): number => cells.reduce((total, cell) => total + cell[field], 0);
  return { rows: sum('rows'), total: sum('total'), squares: sum('squares') };
}

export function minus(whole: Cell, part: Cell): Cell {
  return {
    rows: whole.rows - part.rows,
    total: whole.total - part.total,
    squares: whole.squares - part.squares,
  };
}

/** A cell for each partition, over all of a dimension's segments. */
export function wholesOf({ segments }: Dimension): Cell[] {
  const all = [...segments.values()];
  return (all[0] ?? []).map((_, index) => plus(...all.map((cells) => cells[index] as Cell)));
}

/**
 * The segments to name, all of one column and the strongest first; none if no segment stands out.
 */
export function culpritsAmong(suspects: readonly Suspect[]): Suspect[] {
  const standingOut = suspects
    // Bonferroni's correction.
    .filter(({ chance }) => chance * suspects.length <= SIGNIFICANCE)
    .filter(
      ({ share, evenShare }) => share * (1 - evenShare) >= LEAST_LIFT * (1 - share) * evenShare,
    )
    // This puts a segment ahead both of a larger one that holds it and of its own parts.
    .sort((a, b) => b.share - b.evenShare - (a.share - a.evenShare));
  for (const column of new Set(standingOut.map((suspect) => suspect.column))) {
    const named = standingOut.filter((suspect) => suspect.column === column).slice(0, MOST_NAMED);
    if (named.reduce((sum, { share }) => sum + share, 0) >= LEAST_SHARE) {
      return named;
    }
  }
  return [];
}
