import { counted, oneLine } from '#libs/text';
import { DataFileError, shown } from '../data-file-error.js';
import type { FileOptions } from '../options.js';
import { findHeader } from './header.js';
import { isBlank, isFilled, kindOf, type Row, type RowSource } from './row.js';

export const MOST_COLUMNS = 5000;
const SAMPLED_ROWS = 200;
const UNIT =
  /^\s*(\p{Sc}|%|°[CF]?|[([][^\d]{1,12}[)\]]|[km]?g|[kcm]?m|m?s|pcs|EUR|USD|GBP|CHF)\s*$/u;

/** Where the table lies among a file's rows. */
export interface Layout {
  /** Empty for a column that the header does not name. */
  names: string[];
  headerLine: number;
  firstDataLine: number;
  /** Set when a space follows every delimiter, which makes the spaces layout rather than data. */
  spaced: boolean;
}

/**
 * The first rows, enough to find the layout. Of a run of blank rows only the last is kept: there
 * may be millions.
 */
export async function readHead(
  source: RowSource,
  options: FileOptions,
  signal: AbortSignal,
): Promise<Row[]> {
  const start = Math.max(options.header_row ?? 0, options.data_row ?? 0);
  const head: Row[] = [];
  let sampled = 0;
  let afterBlank = false;
  for await (const rows of source.read(signal)) {
    for (const row of rows) {
      if (afterBlank && isBlank(row)) {
        head.pop();
      }
      head.push(row);
      afterBlank = isBlank(row);
      if (!afterBlank && row.line > start && ++sampled === SAMPLED_ROWS) {
        return head;
      }
    }
  }
  return head;
}

function refuseUnits([first, ...rest]: Row[], source: RowSource): void {
  const isOverNumbers = (cell: string, at: number): boolean =>
    isFilled(cell) && kindOf(rest[0]?.cells[at]) === 'number';
  if (
    !first?.cells.every((cell) => !isFilled(cell) || UNIT.test(cell)) ||
    !first.cells.some(isOverNumbers)
  ) {
    return;
  }
  throw new DataFileError(
    `${source.where(first.line)}: ${shown(first.cells.join(source.delimiter))} looks like a row of units; ` +
      `set data_row to ${first.line + 1} to skip it, or to ${first.line} to read it as data`,
  );
}

function chooseHeader(head: Row[], source: RowSource, line: number | undefined): Row | undefined {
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

/** Null when the file holds nothing at all. */
export function findLayout(head: Row[], source: RowSource, options: FileOptions): Layout | null {
  if (head.every(isBlank)) {
    return null;
  }
  const sheetWidth = source.sparse ? Math.max(...head.map((row) => row.cells.length)) : 0;
  const widen = (cells: string[], width: number): string[] =>
    Array.from({ length: width }, (_, at) => cells[at] ?? '');
  const rows = source.sparse
    ? head.map(({ line, cells }) => ({ line, cells: widen(cells, sheetWidth) }))
    : head;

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

  // Some writers end each row of data, but not the header, with a delimiter.
  const endsInDelimiter = ({ cells }: Row): boolean =>
    cells.length === header.cells.length + 1 && cells.at(-1) === '';
  const takesWidthFromData = header.line === 0 || data.every(endsInDelimiter);
  const width = ((takesWidthFromData ? data[0] : undefined) ?? header).cells.length;
  if (width === 0) {
    return null;
  }
  if (width > MOST_COLUMNS) {
    throw new DataFileError(
      `${source.where(header.line)}: the table has over ${counted(MOST_COLUMNS, 'column')}`,
    );
  }
  const names = widen(header.cells, width).map((cell, at) =>
    header.line === 0 ? `column_${at + 1}` : oneLine(cell).replace(/\s+/g, ' ').trim().normalize(),
  );
  const spaced =
    !source.sparse &&
    width > 1 &&
    header.line > 0 &&
    header.cells.slice(1).every((cell) => cell.startsWith(' '));
  return { names, headerLine: header.line, firstDataLine, spaced };
}
