import bindings from '@duckdb/node-bindings';
import { cellText } from '../rows.js';
import { type CellType, POWERS } from './column-types.js';

/** The rows in one of DuckDB's chunks. */
export const CHUNK_ROWS = 2048;
const WORD = 2 ** 32;
/** DuckDB keeps text of up to this many bytes within its 16-byte cell, after the length. */
const INLINE_BYTES = 12;

export type StoredType = Exclude<CellType, 'unknown'> | 'day' | 'instant';

export function storedSql(type: StoredType): string {
  if (typeof type === 'number') {
    return type === 0 ? 'BIGINT' : `DECIMAL(18, ${type})`;
  }
  const known: Partial<Record<StoredType, string>> = {
    boolean: 'BOOLEAN',
    double: 'DOUBLE',
    day: 'DATE',
    instant: 'TIMESTAMPTZ',
  };
  return known[type] ?? 'VARCHAR';
}

/**
 * Fills a vector through its memory. A call into DuckDB for each value would take longer than
 * parsing it did.
 */
export class VectorWriter {
  private readonly memory = new ArrayBuffer(CHUNK_ROWS * 16);
  private readonly bytes = new Uint8Array(this.memory);
  private readonly words = new Int32Array(this.memory);
  private readonly doubles = new Float64Array(this.memory);
  private readonly validity = new Uint8Array(CHUNK_ROWS / 8).fill(0xff);
  private longTexts: [row: number, text: string][] = [];

  constructor(private readonly type: StoredType) {}

  /**
   * Writes `count` values, taken `step` apart from `cells[from]` on, to the rows from `first` on.
   */
  write(first: number, count: number, cells: readonly unknown[], from: number, step: number): void {
    const { type, validity } = this;
    const factor =
      type === 'instant' ? 1000 : typeof type === 'number' ? (POWERS[type] as number) : 0;
    for (let row = first, at = from; row < first + count; row++, at += step) {
      const value = cells[at];
      if (value === undefined || value === null) {
        validity[row >> 3] = (validity[row >> 3] as number) & ~(1 << (row & 7));
      } else if (factor > 0) {
        const scaled = Math.round((value as number) * factor);
        this.words[2 * row] = scaled;
        this.words[2 * row + 1] = Math.floor(scaled / WORD);
      } else if (type === 'day') {
        this.words[row] = value as number;
      } else if (type === 'double') {
        this.doubles[row] = Number(value);
      } else if (type === 'boolean') {
        this.bytes[row] = Number(value);
      } else if (typeof value !== 'string' || !this.inline(row, value)) {
        this.longTexts.push([row, cellText(value)]);
      }
    }
  }

  flush(vector: bindings.Vector, rows: number): void {
    const size = { BOOLEAN: 1, DATE: 4, VARCHAR: 16 }[storedSql(this.type)] ?? 8;
    bindings.copy_data_to_vector(vector, 0, this.memory, 0, rows * size);
    for (const [row, text] of this.longTexts) {
      bindings.vector_assign_string_element(vector, row, text);
    }
    bindings.vector_ensure_validity_writable(vector);
    bindings.copy_data_to_vector_validity(vector, 0, this.validity.buffer, 0, this.validity.length);
    this.bytes.fill(0, 0, rows * size);
    this.validity.fill(0xff);
    this.longTexts = [];
  }

  private inline(row: number, text: string): boolean {
    if (text.length > INLINE_BYTES) {
      return false;
    }
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 0 || code > 0x7f) {
        return false;
      }
      this.bytes[16 * row + 4 + at] = code;
    }
    this.words[4 * row] = text.length;
    return true;
  }
}
