import { deflateSync, inflateSync } from 'node:zlib';

/**
 * Packs a set of offsets as compressed differences, which is small because most are consecutive.
 */
export function packOffsets(offsets: readonly number[]): string {
  const sorted = Float64Array.from(offsets).sort();
  const differences = sorted.map((offset, at) => offset - (sorted[at - 1] ?? 0));
  return deflateSync(differences, { level: 1 }).toString('base64');
}

export function unpackOffsets(packed: string): number[] {
  // The bytes are copied, because a Buffer may be an unaligned slice of a larger one.
  const bytes = Uint8Array.from(inflateSync(Buffer.from(packed, 'base64')));
  const offsets: number[] = [];
  let offset = 0;
  for (const difference of new Float64Array(bytes.buffer)) {
    offset += difference;
    offsets.push(offset);
  }
  return offsets;
}
