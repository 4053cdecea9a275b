import bindings from '@duckdb/node-bindings';
import { storedSqlType, type StoredType } from './column-sql.js';

/** The rows in one of DuckDB's data chunks. */
export const CHUNK_ROWS = 2048;

const WORD_RANGE = 2 ** 32;
const LAST_ASCII_CODE = 0x7f;
/** A text's cell is its length in four bytes, and then the text itself if that fits. */
const TEXT_CELL_BYTES = 16;
const TEXT_CELL_WORDS = 4;
const LENGTH_BYTES = 4;
const INLINE_BYTES = TEXT_CELL_BYTES - LENGTH_BYTES;
/** The size of a cell by its SQL type, where that is not 8 bytes. */
const CELL_BYTES: Partial<Record<string, number>> = {
  BOOLEAN: 1,
  DATE: 4,
  VARCHAR: TEXT_CELL_BYTES,
};

/**
 * What a value is multiplied by to give a 64-bit integer. 0 for types that are stored otherwise.
 */
function integerFactor(type: StoredType): number {
  if (typeof type === 'number') {
    return 10 ** type;
  }
  // DuckDB counts instants in microseconds.
  return type === 'instant' ? 1000 : 0;
}

/**
 * Fills one column of a data chunk by writing its memory. A call into DuckDB for each value would
 * take longer than parsing the value did.
 */
export class VectorWriter {
  private readonly memory = new ArrayBuffer(CHUNK_ROWS * TEXT_CELL_BYTES);
  private readonly bytes = new Uint8Array(this.memory);
  private readonly words = new Int32Array(this.memory);
  private readonly doubles = new Float64Array(this.memory);
  /** A bit for each row, which is cleared for NULL. */
  private readonly validity = new Uint8Array(CHUNK_ROWS / 8).fill(0xff);
  /** The texts that cannot be written inline, and so cost a call each. */
  private longTexts: [row: number, text: string][] = [];

  constructor(
    private readonly type: StoredType,
    private readonly cellText: (value: unknown) => string,
  ) {}

  /** Writes `count` rows from `firstRow` on. Their values lie `step` apart, from `cells[from]`. */
  write(
    firstRow: number,
    count: number,
    cells: readonly unknown[],
    from: number,
    step: number,
  ): void {
    const { type, validity } = this;
    const factor = integerFactor(type);
    for (let index = 0; index < count; index++) {
      const row = firstRow + index;
      const value = cells[from + index * step];
      if (value === undefined || value === null) {
        validity[row >> 3] = (validity[row >> 3] as number) & ~(1 << (row & 7));
      } else if (factor > 0) {
        // The 64-bit integer is written as its low word and its high word.
        const scaled = Math.round((value as number) * factor);
        this.words[2 * row] = scaled;
        this.words[2 * row + 1] = Math.floor(scaled / WORD_RANGE);
      } else if (type === 'day') {
        this.words[row] = value as number;
      } else if (type === 'double') {
        this.doubles[row] = Number(value);
      } else if (type === 'boolean') {
        this.bytes[row] = Number(value);
      } else if (typeof value !== 'string' || !this.tryInline(row, value)) {
        this.longTexts.push([row, this.cellText(value)]);
      }
    }
  }

  /** Copies what has been written into the vector, and clears the writer for the next chunk. */
  flush(vector: bindings.Vector, rowCount: number): void {
    const byteCount = rowCount * (CELL_BYTES[storedSqlType(this.type)] ?? 8);
    bindings.copy_data_to_vector(vector, 0, this.memory, 0, byteCount);
    for (const [row, text] of this.longTexts) {
      bindings.vector_assign_string_element(vector, row, text);
    }
    bindings.vector_ensure_validity_writable(vector);
    bindings.copy_data_to_vector_validity(vector, 0, this.validity.buffer, 0, this.validity.length);

    this.bytes.fill(0, 0, byteCount);
    this.validity.fill(0xff);
    this.longTexts = [];
  }

  /** Writes a short ASCII text into its cell. False for any other text. */
  private tryInline(row: number, text: string): boolean {
    if (text.length > INLINE_BYTES) {
      return false;
    }
    const start = TEXT_CELL_BYTES * row + LENGTH_BYTES;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 0 || code > LAST_ASCII_CODE) {
        return false;
      }
      this.bytes[start + at] = code;
    }
    this.words[TEXT_CELL_WORDS * row] = text.length;
    return true;
  }
}
