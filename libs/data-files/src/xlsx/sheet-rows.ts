import type { TextRow } from '../rows/row.js';
import { type Archive, MAX_SHEET_MB } from './archive.js';
import { numberText } from './cell-text.js';
import { type Sheet, unescapeText, type Workbook } from './workbook.js';

const LAST_ROW = 1_048_576;
const LAST_COLUMN = 16_384;
const LETTER_A = 0x41;
/** Masks the code of a letter in either case to its number in the alphabet. */
const LETTER_MASK = 0x1f;

interface Cell {
  column: number;
  type: string | undefined;
  style: number;
  value: string;
  formula?: string;
}

/** The index of a reference's column: 0 for A1, and 26 for AA1. */
function columnIndexOf(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) >= LETTER_A; at++) {
    number = number * 26 + (reference.charCodeAt(at) & LETTER_MASK);
  }
  return number - 1;
}

/**
 * A cell's text. Its type is n for a number, s for a shared string, b for a boolean or d for a
 * date.
 */
function cellText(
  { type, style, value, formula }: Cell,
  workbook: Workbook,
  decimalMark: string,
): string {
  // A formula that was never calculated has no value, which is not the same as a missing one.
  if (value === '') {
    return formula === undefined || type === 'str' ? '' : `=${formula}`;
  }
  switch (type ?? 'n') {
    case 'n':
      return numberText(value.trim(), workbook.styles[style], workbook.from1904, decimalMark);
    case 's': {
      const shared = workbook.strings[Number(value)];
      if (shared === undefined) {
        throw new Error(`its text number ${value} is missing`);
      }
      return shared;
    }
    case 'b':
      return String(value === '1' || value === 'true');
    case 'd':
      return value.replace(/Z$/, '').replace(/T00:00:00(\.0+)?$/, '');
    default:
      return unescapeText(value);
  }
}

/** A sheet's rows up to the last one with a value, as text. Numbers get `decimalMark`. */
export async function* sheetRows(
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
  decimalMark: string,
): AsyncGenerator<TextRow[]> {
  let rows: TextRow[] = [];
  let row: TextRow = { line: 0, cells: [] };
  let lastLine = 0;
  let cell: Cell | undefined;
  let column = -1;
  let currentTag = '';
  let inPronunciation = false;

  // In a sheet's XML, c is a cell, v its value, t its inline text, f its formula, and rPh the
  // pronunciation of Japanese text.
  const open = (tag: string, attribute: (name: string) => string | undefined): void => {
    currentTag = tag;
    if (tag === 'row') {
      row = { line: Number(attribute('r') ?? row.line + 1), cells: [] };
      column = -1;
      if (!(row.line <= LAST_ROW)) {
        throw new Error(`it has a row beyond row ${LAST_ROW}`);
      }
    } else if (tag === 'c') {
      const reference = attribute('r');
      column = reference ? columnIndexOf(reference) : column + 1;
      if (column < 0 || column >= LAST_COLUMN) {
        throw new Error(`it has a cell at ${reference}`);
      }
      cell = { column, type: attribute('t'), style: Number(attribute('s') ?? 0), value: '' };
    } else if (tag === 'f' && cell) {
      cell.formula = '';
    } else if (tag === 'rPh') {
      inPronunciation = true;
    }
  };

  const text = (written: string): void => {
    if (!cell || inPronunciation) {
      return;
    }
    if (currentTag === 'v' || currentTag === 't') {
      cell.value += written;
    } else if (currentTag === 'f') {
      cell.formula += written;
    }
  };

  const close = (tag: string): void => {
    currentTag = '';
    if (tag === 'rPh') {
      inPronunciation = false;
    } else if (tag === 'c' && cell) {
      const value = cellText(cell, workbook, decimalMark);
      if (value !== '') {
        while (row.cells.length < cell.column) {
          row.cells.push('');
        }
        row.cells[cell.column] = value;
      }
      cell = undefined;
    } else if (tag === 'row' && row.cells.length > 0) {
      // The rows since the last one with a value are blank.
      for (lastLine++; lastLine < row.line; lastLine++) {
        rows.push({ line: lastLine, cells: [] });
      }
      rows.push(row);
    }
  };

  const pieces = archive.stream(sheet.entry, { open, text, close }, MAX_SHEET_MB);
  try {
    while (!(await pieces.next()).done) {
      yield rows;
      rows = [];
    }
    yield rows;
  } finally {
    await pieces.return(undefined);
  }
}
