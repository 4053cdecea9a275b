import { deflateSync, inflateSync } from 'node:zlib';
import type { LaneCheckpoint } from './lane-state.js';
import { POSITION, type Stretch, TIME } from './rows.js';

/** A set of positions in a stream, in a few bytes: they mostly follow each other. */
function packPositions(positions: readonly number[]): string {
  const sorted = Float64Array.from(positions).sort();
  const steps = sorted.map((position, at) => position - (sorted[at - 1] ?? 0));
  return deflateSync(steps, { level: 1 }).toString('base64');
}

export function unpackPositions(packed: string): number[] {
  const steps = new Float64Array(
    Uint8Array.from(inflateSync(Buffer.from(packed, 'base64'))).buffer,
  );
  let position = 0;
  return Array.from(steps, (step) => (position += step));
}

export function packHeld(stretches: readonly Stretch[], width: number): LaneCheckpoint['held'] {
  const held = new Map<number | null, number[]>();
  for (const { cells, length } of stretches) {
    for (let at = 0; at < length; at += width) {
      const position = cells[at + POSITION] as number;
      const given = position < 0 ? (cells[at + TIME] as number) : null;
      if (!held.has(given)) {
        held.set(given, []);
      }
      held.get(given)?.push(Math.abs(position));
    }
  }
  return [...held].map(([ms, positions]) => [ms, packPositions(positions)]);
}
