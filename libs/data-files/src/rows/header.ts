import { DataFileError, inQuotes } from '../data-file-error.js';
import {
  cellKind,
  filledCount,
  isBlank,
  isFilled,
  isName,
  looksLikeNames,
  type RowSource,
  type TextRow,
  usualWidth,
} from './row.js';

const MAX_TITLE_ROWS = 30;

/** Whether some column has a name in `row` and a number, date or boolean in the rows below. */
function standsOverValues(row: TextRow, below: readonly TextRow[]): boolean {
  return row.cells.some((cell, index) => {
    const kinds = below
      .map(({ cells }) => cellKind(cells[index]))
      .filter((kind) => kind !== 'empty');
    const values = kinds.filter((kind) => kind !== 'text' && kind !== cellKind(cell));
    return isFilled(cell) && values.length > kinds.length / 2;
  });
}

const isComment = (row: TextRow): boolean =>
  /^\s*(#\s|#[^\s#]+:|\/\/|```)/.test(row.cells[0] ?? '');

/** Whether a row is a label and its value, such as `Exported: | 2024-01-31`. */
function isLabel(row: TextRow): boolean {
  const [label = '', value = '', ...more] = row.cells.filter(isFilled).map((cell) => cell.trim());
  return label.endsWith(':') && !value.endsWith(':') && more.length === 0;
}

/** How many of the non-blank `rows` are titles and notes above the table. */
function countTitles(rows: readonly TextRow[], isAfterBlank: (row: TextRow) => boolean): number {
  const width = usualWidth(rows);
  const fullCount = Math.max(...rows.filter((row) => row.cells.length === width).map(filledCount));
  let titles = 0;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const next = rows[index + 1];
    const filled = filledCount(row);
    const isNote =
      (isComment(row) && (filled < fullCount || row.cells.length !== width)) || isLabel(row);
    const isTableRow = !isNote && (filled >= fullCount || filled > Math.max(2, fullCount / 2));
    if (!next || isTableRow) {
      break;
    }

    // A row of two cells may be a narrow header, unless a blank row and a wider row of names
    // follow.
    const isSetApart = isAfterBlank(next) && looksLikeNames(next) && filledCount(next) > filled;
    const followsOnlyTitles = titles === index;
    if (isSetApart || (followsOnlyTitles && (isNote || filled === 1))) {
      titles = index + 1;
    }
  }
  return titles;
}

/** Finds a row below `header` that looks as much like the column names. */
function findRivalHeader(
  header: TextRow,
  below: readonly TextRow[],
  isAfterBlank: (row: TextRow) => boolean,
): TextRow | undefined {
  return below.slice(0, MAX_TITLE_ROWS).find((row, index) => {
    const namesMoreColumns =
      index === 0 &&
      row.cells.some((cell, at) => at > 0 && isName(cell) && !isFilled(header.cells[at]));
    const followsNotes =
      isAfterBlank(row) && filledCount(header) <= 2 && filledCount(row) >= filledCount(header);
    return (
      (namesMoreColumns || followsNotes) &&
      looksLikeNames(row) &&
      standsOverValues(row, below.slice(index + 1))
    );
  });
}

/**
 * Finds the row of column names among a file's first rows. A wrong choice would lose a row of data
 * or invent one, so in an unclear case this throws an error that asks for `header_row`.
 */
export function findHeader(head: readonly TextRow[], source: RowSource): TextRow | undefined {
  const blanks = new Set(head.filter(isBlank).map((row) => row.line));
  const isAfterBlank = (row: TextRow): boolean => blanks.has(row.line - 1);
  const rows = head.filter((row) => !isBlank(row));
  const titles = countTitles(rows, isAfterBlank);
  const title = rows[titles - 1];
  const header = rows[titles];
  const below = rows.slice(titles + 1);
  if (!header) {
    return undefined;
  }

  const show = (row: TextRow): string => inQuotes(row.cells.join(source.delimiter));
  const refuse = (row: TextRow, problem: string): never => {
    throw new DataFileError(
      `${source.where(row.line)}: ${show(row)} ${problem}; set header_row to the line of the column names, or to 0 if there are none`,
    );
  };
  const isPlainlyHeader = standsOverValues(header, below);

  if (title && !isPlainlyHeader) {
    const isAdjacent = !isAfterBlank(header) && !isComment(title);
    // pandas leaves the first name empty, which makes a narrow header look like a title.
    if (isAdjacent && !isFilled(title.cells[0]) && !looksLikeNames(header)) {
      return title;
    }
    const isSentence = /\S\s+\S/.test(title.cells.join('')) && filledCount(header) > 2;
    if (!looksLikeNames(header) || (isAdjacent && !isSentence)) {
      const hint = source.sparse ? '' : ' of rows with too many fields (check delimiter)';
      refuse(title, `may be a title or the header${hint}`);
    }
  }
  if (!isPlainlyHeader && !looksLikeNames(header)) {
    refuse(header, 'looks like data, not column names');
  }

  const rival = findRivalHeader(header, below, isAfterBlank);
  if (rival) {
    refuse(rival, `looks as much like the header as line ${header.line} does`);
  }
  return header;
}
