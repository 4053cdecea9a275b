import { type CsvDialect, CsvParser } from './csv-parser.js';
import { isBlank, looksLikeNames, type TextRow, usualWidth } from './row.js';

/** In order of preference: text holds commas far more often than tabs. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLED_ROWS = 200;
/** A delimiter that gives a plausible header gains this much, where a regular row gives it 2. */
const HEADER_BONUS = 3;

/** The rows up to the first that does not parse. */
function sample(head: string, dialect: CsvDialect): TextRow[] {
  const parser = new CsvParser(dialect, '');
  const rows: TextRow[] = [];
  try {
    for (const line of `${head}\n`.split(/(?<=\n|\r(?![\r\n]))/, SAMPLED_ROWS)) {
      rows.push(...parser.push(line));
    }
  } catch {
    // If this is the right delimiter, the error is raised again when the whole file is read.
  }
  return rows.filter((row) => !isBlank(row));
}

/** Scores a delimiter by the rows that it gives: how many are split, and how many evenly. */
function score(rows: readonly TextRow[]): number {
  const width = usualWidth(rows);
  if (width < 2) {
    return 0;
  }
  const regular = rows.filter((row) => row.cells.length === width);
  const [first] = regular;
  const isHeader =
    first !== undefined && looksLikeNames(first) && !/[\t;|"]/.test(first.cells.join(''));
  const split = rows.filter((row) => row.cells.length > 1);
  return split.length + regular.length + (isHeader ? HEADER_BONUS : 0);
}

/**
 * Whether the rows are one name over numbers such as 12,5. A spreadsheet that separates with
 * semicolons writes a single column that way.
 */
function isOneColumnOfDecimals([header, ...rows]: TextRow[]): boolean {
  const isDecimal = (row: TextRow): boolean => /^-?[\d.]+(,\d+)?$/.test(row.cells.join(','));
  return (
    header?.cells.length === 1 && rows.some((row) => row.cells.length > 1) && rows.every(isDecimal)
  );
}

/** The delimiter that a first line such as `sep=;` declares to Excel. */
export function declaredDelimiter(head: string): string | undefined {
  return /^"?sep=(.)"?[\r\n]/i.exec(head)?.[1];
}

/**
 * Finds the delimiter that splits the beginning of a file most evenly. For a file of one column it
 * gives the delimiter that `dialect` has.
 */
export function detectDelimiter(head: string, dialect: CsvDialect): string {
  if (isOneColumnOfDecimals(sample(head, { ...dialect, delimiter: ',' }))) {
    return ';';
  }
  const scored = DELIMITERS.map((delimiter) => ({
    delimiter,
    score: score(sample(head, { ...dialect, delimiter })),
  }));
  const best = scored.reduce((leader, next) => (next.score > leader.score ? next : leader));
  return best.score > 0 ? best.delimiter : dialect.delimiter;
}
