import { MeasureError } from '#libs/measures';
import type { NextRows, Row } from '#libs/sources';
import { counted } from '#libs/text';
import { COUNT_CELL, HASH_CELL, rowCountOf } from './fingerprint-row.js';

/**
 * A key's distinct rows are all held in memory, and each is compared with each of the other side.
 */
const MAX_ROWS_PER_KEY = 1000;

/** The distinct rows that one side's stream has for one key. */
export interface KeyRows {
  hash: string;
  rows: [Row, ...Row[]];
}

/** Adds a row to its key. Equal rows are kept once, with their counts added up. */
function addRow({ rows }: KeyRows, row: Row): void {
  const equal = rows.find((other) =>
    other.every((cell, index) => index === COUNT_CELL || cell === row[index]),
  );
  if (equal) {
    equal[COUNT_CELL] = String(rowCountOf([equal, row]));
    return;
  }

  rows.push(row);
  if (rows.length > MAX_ROWS_PER_KEY) {
    throw new MeasureError(
      `a key has more than ${counted(MAX_ROWS_PER_KEY, 'different row')}, which is too many to compare JSON or to allow a tolerance; add columns to the key`,
    );
  }
}

/**
 * Groups a stream that is sorted by hash into its keys. It holds one batch at a time, and keeps the
 * batch's last key back, since the next batch may continue it.
 */
async function* keysOf(next: NextRows): AsyncGenerator<KeyRows[], void> {
  let last: KeyRows | undefined;
  for (let batch = await next(); batch.length > 0; batch = await next()) {
    const complete: KeyRows[] = [];
    for (const row of batch) {
      const hash = row[HASH_CELL] ?? '';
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

/** A position in one side's keys. It needs an `await` only between batches, not for every key. */
class Cursor {
  private readonly batches: AsyncGenerator<KeyRows[], void>;
  private batch: KeyRows[] = [];
  private index = 0;
  private hasEnded = false;

  constructor(next: NextRows) {
    this.batches = keysOf(next);
  }

  get key(): KeyRows | undefined {
    return this.batch[this.index];
  }

  get needsBatch(): boolean {
    return this.index >= this.batch.length && !this.hasEnded;
  }

  advance(): void {
    this.index += 1;
  }

  async fetch(): Promise<void> {
    const { done, value } = await this.batches.next();
    this.batch = done ? [] : value;
    this.index = 0;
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
