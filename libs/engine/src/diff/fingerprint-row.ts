import type { Row } from '#libs/sources';

// The rows of a fingerprint's `bucketsSql` and `keysSql` begin with the same four cells.

/** The bucket, or the hash of the key. */
export const HASH_CELL = 0;
/** How many of the table's rows this row stands for. */
export const COUNT_CELL = 1;
/**
 * Two sums over the hashes of those rows. A row that stands for itself has its hash in the first.
 */
export const FIRST_SUM_CELL = 2;
const SECOND_SUM_CELL = 3;
export const LEADING_CELLS = 4;

/** How many of the table's rows these rows stand for. */
export function rowCountOf(rows: readonly Row[]): number {
  return rows.reduce((sum, row) => sum + Number(row[COUNT_CELL]), 0);
}

export function haveEqualSums(own: Row | undefined, other: Row | undefined): boolean {
  return (
    own?.[COUNT_CELL] === other?.[COUNT_CELL] &&
    own?.[FIRST_SUM_CELL] === other?.[FIRST_SUM_CELL] &&
    own?.[SECOND_SUM_CELL] === other?.[SECOND_SUM_CELL]
  );
}
