import type { Row } from '#libs/sources';
import type { ColumnPair } from './compared-columns.js';
import {
  COUNT_CELL,
  FIRST_SUM_CELL,
  haveEqualSums,
  LEADING_CELLS,
  rowCountOf,
} from './fingerprint-row.js';
import type { LooseComparison } from './loose-comparison.js';

/** The number of texts by which a pair of columns is compared. Each takes one cell of a row. */
export function textCountOf({ loose, sides }: ColumnPair): number {
  return loose ? loose.texts(...sides).length : 1;
}

/** Tells whether the rows that the two sides have for one key agree. */
export class KeyComparison {
  /** The index of the first cell of the shown key, in a row of `keysSql`. */
  readonly shownFrom: number;
  /** Each loose comparison, with the range of cells that holds its texts. */
  private readonly loose: { comparison: LooseComparison; from: number; to: number }[] = [];

  constructor(values: readonly ColumnPair[]) {
    let from = LEADING_CELLS;
    for (const pair of values) {
      if (!pair.loose) {
        continue;
      }
      const to = from + textCountOf(pair);
      this.loose.push({ comparison: pair.loose, from, to });
      from = to;
    }
    this.shownFrom = from;
  }

  get isLoose(): boolean {
    return this.loose.length > 0;
  }

  agrees(own: readonly Row[], other: readonly Row[]): boolean {
    if (!this.isLoose) {
      return haveEqualSums(own[0], other[0]);
    }
    if (rowCountOf(own) !== rowCountOf(other)) {
      return false;
    }

    // Each row must be matched with a different row of the other side. Both are sorted, so that the
    // nearest values are tried first.
    const partners = this.sorted(other).map((row) => ({ row, unmatched: Number(row[COUNT_CELL]) }));
    return this.sorted(own).every((row) => {
      let needed = Number(row[COUNT_CELL]);
      for (const partner of partners) {
        if (needed === 0 || partner.unmatched === 0 || !this.rowsAgree(row, partner.row)) {
          continue;
        }
        const taken = Math.min(needed, partner.unmatched);
        partner.unmatched -= taken;
        needed -= taken;
      }
      return needed === 0;
    });
  }

  private sorted(rows: readonly Row[]): readonly Row[] {
    if (rows.length === 1) {
      return rows;
    }
    return rows.toSorted((a, b) => {
      const first = a[LEADING_CELLS] ?? '';
      const second = b[LEADING_CELLS] ?? '';
      return Number(first) - Number(second) || (first < second ? -1 : 1);
    });
  }

  private rowsAgree(own: Row, other: Row): boolean {
    return (
      own[FIRST_SUM_CELL] === other[FIRST_SUM_CELL] &&
      this.loose.every(({ comparison, from, to }) =>
        comparison.agrees(own.slice(from, to), other.slice(from, to)),
      )
    );
  }
}
