import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PIECE_BYTES = 1 << 20;

/** Holds lines in a temporary file until the order in which to write them is known. */
export class Spool {
  private readonly folder = mkdtempSync(join(tmpdir(), 'assay-sift-'));
  private readonly file = openSync(join(this.folder, 'lines'), 'w+');
  /** The byte offset at which each line begins, and then the end of the last line. */
  private readonly offsets = [0];

  add(lines: readonly string[]): void {
    for (const line of lines) {
      this.offsets.push((this.offsets.at(-1) as number) + Buffer.byteLength(line));
    }
    writeFileSync(this.file, lines.join(''));
  }

  /** Gives the lines with these indexes, in that order, joined into pieces of about a megabyte. */
  *read(order: readonly number[]): Generator<Buffer> {
    const offsetOf = (index: number): number => this.offsets[index] as number;
    let piece = Buffer.allocUnsafe(PIECE_BYTES);
    let filled = 0;
    let at = 0;
    while (at < order.length) {
      // Consecutive lines are read with one call.
      const first = order[at] as number;
      let next = first;
      while (order[at] === next && offsetOf(next) - offsetOf(first) < PIECE_BYTES) {
        at += 1;
        next += 1;
      }

      const length = offsetOf(next) - offsetOf(first);
      if (filled + length > piece.length) {
        yield piece.subarray(0, filled);
        piece = Buffer.allocUnsafe(Math.max(length, PIECE_BYTES));
        filled = 0;
      }
      filled += readSync(this.file, piece, filled, length, offsetOf(first));
    }
    yield piece.subarray(0, filled);
  }

  close(): void {
    closeSync(this.file);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
