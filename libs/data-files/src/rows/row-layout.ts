import { counted, oneLine } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import type { FileOptions } from '../options.js';
import { findHeader } from './header.js';
import { cellKind, isBlank, isFilled, type RowSource, type TextRow } from './row.js';

export const MAX_COLUMNS = 5000;
const SAMPLED_ROWS = 200;
const UNIT =
  /^\s*(\p{Sc}|%|°[CF]?|[([][^\d]{1,12}[)\]]|[km]?g|[kcm]?m|m?s|pcs|EUR|USD|GBP|CHF)\s*$/u;

/** Where the table lies among a file's rows. */
export interface RowLayout {
  /** Empty for a column that the header does not name. */
  names: string[];
  /** 0 if the file has no header. */
  headerLine: number;
  firstDataLine: number;
  /** Set when a space follows every delimiter of the header. Such spaces are not data. */
  spaced: boolean;
}

/**
 * Reads enough of the first rows to find the layout. Only the last of consecutive blank rows is
 * kept, because there may be millions.
 */
export async function readHead(
  source: RowSource,
  options: FileOptions,
  signal: AbortSignal,
): Promise<TextRow[]> {
  const start = Math.max(options.header_row ?? 0, options.data_row ?? 0);
  const head: TextRow[] = [];
  let sampled = 0;
  let afterBlank = false;
  for await (const rows of source.read(signal)) {
    for (const row of rows) {
      if (afterBlank && isBlank(row)) {
        head.pop();
      }
      head.push(row);
      afterBlank = isBlank(row);
      if (!afterBlank && row.line > start) {
        sampled++;
      }
      if (sampled === SAMPLED_ROWS) {
        return head;
      }
    }
  }
  return head;
}

/** Throws if the first row of data holds units, such as kg or %, above numbers. */
function refuseUnits([first, ...rest]: TextRow[], source: RowSource): void {
  const isOverNumbers = (cell: string, at: number): boolean =>
    isFilled(cell) && cellKind(rest[0]?.cells[at]) === 'number';
  if (
    !first?.cells.every((cell) => !isFilled(cell) || UNIT.test(cell)) ||
    !first.cells.some(isOverNumbers)
  ) {
    return;
  }
  throw new DataFileError(
    `${source.where(first.line)}: ${inQuotes(first.cells.join(source.delimiter))} looks like a row of units; ` +
      `set data_row to ${first.line + 1} to skip it, or to ${first.line} to read it as data`,
  );
}

function chooseHeader(
  head: TextRow[],
  source: RowSource,
  line: number | undefined,
): TextRow | undefined {
  if (line === undefined) {
    return findHeader(head, source);
  }
  if (line === 0) {
    return { line, cells: [] };
  }
  const header = head.find((row) => row.line === line && !isBlank(row));
  if (!header) {
    throw new DataFileError(
      `${source.where(line)}: header_row names this line, but it has no values`,
    );
  }
  return header;
}

function toWidth(cells: string[], width: number): string[] {
  return Array.from({ length: width }, (_, index) => cells[index] ?? '');
}

function padToWidest(rows: TextRow[]): TextRow[] {
  const width = Math.max(...rows.map((row) => row.cells.length));
  return rows.map(({ line, cells }) => ({ line, cells: toWidth(cells, width) }));
}

function countColumns(header: TextRow, data: readonly TextRow[]): number {
  // Some writers end each row of data, but not the header, with a delimiter.
  const endsInDelimiter = ({ cells }: TextRow): boolean =>
    cells.length === header.cells.length + 1 && cells.at(-1) === '';
  const takesWidthFromData = header.line === 0 || data.every(endsInDelimiter);
  const widthRow = takesWidthFromData ? (data[0] ?? header) : header;
  return widthRow.cells.length;
}

/** Finds the header and the start of the data in a file's first rows. Null if the file is empty. */
export function findLayout(
  head: TextRow[],
  source: RowSource,
  options: FileOptions,
): RowLayout | null {
  if (head.every(isBlank)) {
    return null;
  }
  const rows = source.sparse ? padToWidest(head) : head;

  const header = chooseHeader(rows, source, options.header_row);
  if (!header) {
    return null;
  }
  const firstDataLine = options.data_row ?? header.line + 1;
  if (firstDataLine <= header.line) {
    throw new DataFileError(
      `${source.where(header.line)}: this is the header, so data_row must be greater`,
    );
  }
  const data = rows.filter((row) => row.line >= firstDataLine && !isBlank(row));
  if (options.data_row === undefined) {
    refuseUnits(data, source);
  }

  const width = countColumns(header, data);
  if (width === 0) {
    return null;
  }
  if (width > MAX_COLUMNS) {
    throw new DataFileError(
      `${source.where(header.line)}: the table has over ${counted(MAX_COLUMNS, 'column')}`,
    );
  }

  const names = toWidth(header.cells, width).map((cell, at) =>
    header.line === 0 ? `column_${at + 1}` : oneLine(cell).replace(/\s+/g, ' ').trim().normalize(),
  );
  const spaced =
    !source.sparse &&
    width > 1 &&
    header.line > 0 &&
    header.cells.slice(1).every((cell) => cell.startsWith(' '));
  return { names, headerLine: header.line, firstDataLine, spaced };
}
