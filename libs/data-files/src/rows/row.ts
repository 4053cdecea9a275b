export interface Row {
  /** The line of the file, or the row of the sheet, where it begins; from 1. */
  line: number;
  cells: string[];
}

/** Rows of a CSV file or a sheet, from the top each time. */
export interface RowSource {
  /** For messages: "orders.csv, line 7". */
  where(line: number): string;
  /**
   * A sheet does not store the empty cells at the end of a row, so its rows are never too short.
   */
  sparse: boolean;
  /** What separates cells, when a row is shown or its surplus is joined. */
  delimiter: string;
  read(signal: AbortSignal): AsyncIterable<Row[]>;
}

export const isFilled = (cell: string | undefined): boolean =>
  cell !== undefined && cell.trim() !== '';
export const isBlank = (row: Row): boolean => !row.cells.some(isFilled);
export const filledCount = (row: Row): number => row.cells.filter(isFilled).length;

export type CellKind = 'empty' | 'number' | 'date' | 'boolean' | 'text';

/** A rough kind, enough to tell names from values. */
export function kindOf(cell: string | undefined): CellKind {
  const value = cell?.trim() ?? '';
  if (value === '') {
    return 'empty';
  }
  if (/^(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[ -][a-z]{3,9}[ -]\d{2,4})([ T,]|$)/i.test(value)) {
    return 'date';
  }
  if (/^[-+−]?[.,]?\d[\d.,\s']*(e[-+]?\d+)?$/i.test(value)) {
    return 'number';
  }
  return /^(true|false)$/i.test(value) ? 'boolean' : 'text';
}

/** Years head the columns of many tables. */
export function isName(cell: string | undefined): boolean {
  return kindOf(cell) === 'text' || /^\s*(19|20)\d\d\s*$/.test(cell ?? '');
}

export const looksLikeNames = (row: Row): boolean =>
  row.cells.every((cell) => !isFilled(cell) || isName(cell));

/**
 * The most usual number of cells, weighted by it so that a few titles do not outvote a short table.
 */
export function usualWidth(rows: readonly Row[]): number {
  const weights = new Map<number, number>();
  for (const { cells } of rows) {
    weights.set(cells.length, (weights.get(cells.length) ?? 0) + cells.length);
  }
  return [...weights].sort(([a, weightA], [b, weightB]) => weightB - weightA || b - a)[0]?.[0] ?? 0;
}
