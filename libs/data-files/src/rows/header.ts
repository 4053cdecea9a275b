import { DataFileError, shown } from '../data-file-error.js';
import {
  filledCount,
  isBlank,
  isFilled,
  isName,
  kindOf,
  looksLikeNames,
  type Row,
  type RowSource,
  usualWidth,
} from './row.js';

const MOST_TITLE_ROWS = 30;

/** Whether some column has a name in `row` and a number, date or boolean in the rows below. */
function standsOverValues(row: Row, below: readonly Row[]): boolean {
  return row.cells.some((cell, index) => {
    const kinds = below.map(({ cells }) => kindOf(cells[index])).filter((kind) => kind !== 'empty');
    const values = kinds.filter((kind) => kind !== 'text' && kind !== kindOf(cell));
    return isFilled(cell) && values.length > kinds.length / 2;
  });
}

const isComment = (row: Row): boolean => /^\s*(#\s|#[^\s#]+:|\/\/|```)/.test(row.cells[0] ?? '');

/** `Exported: | 2024-01-31`. */
function isLabel(row: Row): boolean {
  const [label = '', value = '', ...more] = row.cells.filter(isFilled).map((cell) => cell.trim());
  return label.endsWith(':') && !value.endsWith(':') && more.length === 0;
}

/** How many of the non-blank `rows` are titles and notes above the table. */
function countTitles(rows: readonly Row[], isAfterBlank: (row: Row) => boolean): number {
  const width = usualWidth(rows);
  const full = Math.max(...rows.filter((row) => row.cells.length === width).map(filledCount));
  let titles = 0;
  for (const [index, row] of rows.slice(0, MOST_TITLE_ROWS).entries()) {
    const next = rows[index + 1];
    const filled = filledCount(row);
    const isNote =
      (isComment(row) && (filled < full || row.cells.length !== width)) || isLabel(row);
    if (!next || (!isNote && (filled >= full || filled > Math.max(2, full / 2)))) {
      break;
    }
    // A row of two cells may be a narrow header, unless a blank row parts it from wider names.
    const isSetApart = isAfterBlank(next) && looksLikeNames(next) && filledCount(next) > filled;
    if (isSetApart || (titles === index && (isNote || filled === 1))) {
      titles = index + 1;
    }
  }
  return titles;
}

/**
 * Finds the row of column names among a file's first rows. Taking the wrong one would lose a row of
 * data, or make one up, so wherever the rows leave a doubt it asks.
 */
export function findHeader(head: readonly Row[], source: RowSource): Row | undefined {
  const blanks = new Set(head.filter(isBlank).map((row) => row.line));
  const isAfterBlank = (row: Row): boolean => blanks.has(row.line - 1);
  const rows = head.filter((row) => !isBlank(row));
  const titles = countTitles(rows, isAfterBlank);
  const title = rows[titles - 1];
  const header = rows[titles];
  const below = rows.slice(titles + 1);
  if (!header) {
    return undefined;
  }

  const show = (row: Row): string => shown(row.cells.join(source.delimiter));
  const ask = (row: Row, problem: string): never => {
    throw new DataFileError(
      `${source.where(row.line)}: ${show(row)} ${problem}; set header_row to the line of the column names, or to 0 if there are none`,
    );
  };
  const isPlainlyHeader = standsOverValues(header, below);

  if (title && !isPlainlyHeader) {
    const isAdjacent = !isAfterBlank(header) && !isComment(title);
    // pandas leaves the first name out.
    if (isAdjacent && !isFilled(title.cells[0]) && !looksLikeNames(header)) {
      return title;
    }
    const isSentence = /\S\s+\S/.test(title.cells.join('')) && filledCount(header) > 2;
    if (!looksLikeNames(header) || (isAdjacent && !isSentence)) {
      const advice = source.sparse ? '' : ' of rows with too many fields (check delimiter)';
      ask(title, `may be a title or the header${advice}`);
    }
  }
  if (!isPlainlyHeader && !looksLikeNames(header)) {
    ask(header, 'looks like data, not column names');
  }

  const rival = below.slice(0, MOST_TITLE_ROWS).find((row, index) => {
    const namesMore =
      index === 0 &&
      row.cells.some((cell, at) => at > 0 && isName(cell) && !isFilled(header.cells[at]));
    const followsNotes =
      isAfterBlank(row) && filledCount(header) <= 2 && filledCount(row) >= filledCount(header);
    return (
      (namesMore || followsNotes) &&
      looksLikeNames(row) &&
      standsOverValues(row, below.slice(index + 1))
    );
  });
  if (rival) {
    ask(rival, `looks as much like the header as line ${header.line} does`);
  }
  return header;
}
