import type { Row } from '#libs/sources';
import type { ColumnPair } from './compared-columns.js';
import type { LooseComparison } from './loose-comparison.js';
import { rowCountOf } from './merge-keys.js';

/** A row of a fingerprint begins with its bucket or hash, a count and two sums. */
const LEADING_CELLS = 4;

export function haveEqualSums(own: Row | undefined, other: Row | undefined): boolean {
  return own?.[1] === other?.[1] && own?.[2] === other?.[2] && own?.[3] === other?.[3];
}

/** How many cells the texts take by which a pair of columns is compared. */
export function textCountOf({ loose, sides }: ColumnPair): number {
  return loose ? loose.texts(...sides).length : 1;
}

/** Tells whether the rows that the two sides have for one key agree. */
export class KeyComparison {
  /** The place of the first cell of the shown key. */
  readonly shownFrom: number;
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

    // Each row needs a partner of its own. In sorted order, the nearest values meet first.
    const partners = this.sorted(other).map((row) => ({ row, left: Number(row[1]) }));
    return this.sorted(own).every((row) => {
      let needed = Number(row[1]);
      for (const partner of partners) {
        if (needed === 0 || partner.left === 0 || !this.rowsAgree(row, partner.row)) {
          continue;
        }
        const taken = Math.min(needed, partner.left);
        partner.left -= taken;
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
      own[2] === other[2] &&
      this.loose.every(({ comparison, from, to }) =>
        comparison.agrees(own.slice(from, to), other.slice(from, to)),
      )
    );
  }
}
