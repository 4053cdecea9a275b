import { MeasureError } from '#libs/measures';
import type { NextRows, Row } from '#libs/sources';
import { counted } from '#libs/text';

/** All of a key's different rows are held at once, and each is tried against each. */
const MOST_ROWS_PER_KEY = 1000;

/**
 * The rows of one side's stream that have one key. The second cell of each says how many of the
 * table it stands for.
 */
export interface KeyRows {
  hash: string;
  rows: [Row, ...Row[]];
}

export const rowCountOf = (rows: readonly Row[]): number =>
  rows.reduce((sum, row) => sum + Number(row[1]), 0);

function addRow({ rows }: KeyRows, row: Row): void {
  const twin = rows.find((other) =>
    other.every((cell, index) => index === 1 || cell === row[index]),
  );
  if (twin) {
    twin[1] = String(rowCountOf([twin, row]));
  } else if (rows.push(row) > MOST_ROWS_PER_KEY) {
    throw new MeasureError(
      `a key has more than ${counted(MOST_ROWS_PER_KEY, 'different row')}, which is too many to compare JSON or to allow a tolerance; add columns to the key`,
    );
  }
}

/** Walks a stream that is sorted by the keys' hashes, holding one batch at a time. */
async function* keysOf(next: NextRows): AsyncGenerator<KeyRows[], void> {
  let last: KeyRows | undefined;
  for (let batch = await next(); batch.length > 0; batch = await next()) {
    const complete: KeyRows[] = [];
    for (const row of batch) {
      const hash = row[0] ?? '';
      if (last?.hash === hash) {
        addRow(last, row);
        continue;
      }
      if (last) {
        complete.push(last);
      }
      last = { hash, rows: [row] };
    }
    if (complete.length > 0) {
      yield complete;
    }
  }
  if (last) {
    yield [last];
  }
}

class Cursor {
  private readonly batches: AsyncGenerator<KeyRows[], void>;
  private batch: KeyRows[] = [];
  private at = 0;
  private hasEnded = false;

  constructor(next: NextRows) {
    this.batches = keysOf(next);
  }

  get key(): KeyRows | undefined {
    return this.batch[this.at];
  }

  get needsBatch(): boolean {
    return this.at >= this.batch.length && !this.hasEnded;
  }

  advance(): void {
    this.at += 1;
  }

  async fetch(): Promise<void> {
    const { done, value } = await this.batches.next();
    this.batch = done ? [] : value;
    this.at = 0;
    this.hasEnded = done === true;
  }
}

/**
 * Joins two streams of keys that are sorted by their hashes. `visit` gets each key, with undefined
 * for a side that lacks it.
 */
export async function mergeKeys(
  ownRows: NextRows,
  otherRows: NextRows,
  visit: (here: KeyRows | undefined, there: KeyRows | undefined) => void,
): Promise<void> {
  const own = new Cursor(ownRows);
  const other = new Cursor(otherRows);
  for (;;) {
    if (own.needsBatch) {
      await own.fetch();
    }
    if (other.needsBatch) {
      await other.fetch();
    }
    const here = own.key;
    const there = other.key;
    if (!here && !there) {
      return;
    }
    const takesHere = here !== undefined && (!there || here.hash <= there.hash);
    const takesThere = there !== undefined && (!here || there.hash <= here.hash);
    visit(takesHere ? here : undefined, takesThere ? there : undefined);
    if (takesHere) {
      own.advance();
    }
    if (takesThere) {
      other.advance();
    }
  }
}
