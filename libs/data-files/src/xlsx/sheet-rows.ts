import type { Row } from '../rows/row.js';
import { type Archive, LARGEST_SHEET_MB } from './archive.js';
import { numberText } from './cell-text.js';
import { type Sheet, unescapeText, type Workbook } from './workbook.js';

const LAST_ROW = 1_048_576;
const LAST_COLUMN = 16_384;

interface Cell {
  place: number;
  type: string | undefined;
  style: number;
  value: string;
  formula?: string;
}

/** A1 is 0, AA1 is 26. */
function placeOf(reference: string): number {
  let place = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) {
    place = place * 26 + (reference.charCodeAt(at) & 31);
  }
  return place - 1;
}

function textOf({ type, style, value, formula }: Cell, workbook: Workbook, point: string): string {
  // A formula that was never calculated has no value, which is not the same as a missing one.
  if (value === '') {
    return formula === undefined || type === 'str' ? '' : `=${formula}`;
  }
  switch (type ?? 'n') {
    case 'n':
      return numberText(value.trim(), workbook.styles[style], workbook.from1904, point);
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

/**
 * A sheet's rows up to the last with a value, as text. `point` is the decimal mark to write numbers
 * with.
 */
export async function* sheetRows(
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
  point: string,
): AsyncGenerator<Row[]> {
  let rows: Row[] = [];
  let row: Row = { line: 0, cells: [] };
  let lastLine = 0;
  let cell: Cell | undefined;
  let place = -1;
  let inside = '';
  let inPronunciation = false;

  const open = (tag: string, attribute: (name: string) => string | undefined): void => {
    inside = tag;
    if (tag === 'row') {
      row = { line: Number(attribute('r') ?? row.line + 1), cells: [] };
      place = -1;
      if (!(row.line <= LAST_ROW)) {
        throw new Error(`it has a row beyond row ${LAST_ROW}`);
      }
    } else if (tag === 'c') {
      const reference = attribute('r');
      place = reference ? placeOf(reference) : place + 1;
      if (place < 0 || place >= LAST_COLUMN) {
        throw new Error(`it has a cell at ${reference}`);
      }
      cell = { place, type: attribute('t'), style: Number(attribute('s') ?? 0), value: '' };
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
    if (inside === 'v' || inside === 't') {
      cell.value += written;
    } else if (inside === 'f') {
      cell.formula += written;
    }
  };
  const close = (tag: string): void => {
    inside = '';
    if (tag === 'rPh') {
      inPronunciation = false;
    } else if (tag === 'c' && cell) {
      const value = textOf(cell, workbook, point);
      while (value !== '' && row.cells.length < cell.place) {
        row.cells.push('');
      }
      if (value !== '') {
        row.cells[cell.place] = value;
      }
      cell = undefined;
    } else if (tag === 'row' && row.cells.length > 0) {
      while (++lastLine < row.line) {
        rows.push({ line: lastLine, cells: [] });
      }
      rows.push(row);
    }
  };

  const pieces = archive.stream(sheet.entry, { open, text, close }, LARGEST_SHEET_MB);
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
