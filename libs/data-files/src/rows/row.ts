/** A row of a CSV file or a sheet, with its cells as text. */
export interface TextRow {
  /** The line of the file, or the row of the sheet, where it begins; from 1. */
  line: number;
  cells: string[];
}

/** The rows of a CSV file or a sheet. Each call of `read` starts at the top. */
export interface RowSource {
  /** For messages: "orders.csv, line 7". */
  where(line: number): string;
  /**
   * A sheet does not store the empty cells at the end of a row, so its rows are never too short.
   */
  sparse: boolean;
  /** What separates cells, when a row is shown or its surplus is joined. */
  delimiter: string;
  read(signal: AbortSignal): AsyncIterable<TextRow[]>;
}

export const isFilled = (cell: string | undefined): boolean =>
  cell !== undefined && cell.trim() !== '';
export const isBlank = (row: TextRow): boolean => !row.cells.some(isFilled);
export const filledCount = (row: TextRow): number => row.cells.filter(isFilled).length;

export type CellKind = 'empty' | 'number' | 'date' | 'boolean' | 'text';

/** A rough kind, enough to tell names from values. */
export function cellKind(cell: string | undefined): CellKind {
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

/** Whether a cell could be a column's name. A year counts, since years head many columns. */
export function isName(cell: string | undefined): boolean {
  return cellKind(cell) === 'text' || /^\s*(19|20)\d\d\s*$/.test(cell ?? '');
}

export const looksLikeNames = (row: TextRow): boolean =>
  row.cells.every((cell) => !isFilled(cell) || isName(cell));

/**
 * The most common number of cells. Each row's vote is weighted by its width, so that a few titles
 * do not outvote a short table. A tie goes to the greater width.
 */
export function usualWidth(rows: readonly TextRow[]): number {
  const weights = new Map<number, number>();
  for (const { cells } of rows) {
    weights.set(cells.length, (weights.get(cells.length) ?? 0) + cells.length);
  }
  const ranked = [...weights].sort(
    ([widthA, weightA], [widthB, weightB]) => weightB - weightA || widthB - widthA,
  );
  return ranked[0]?.[0] ?? 0;
}
