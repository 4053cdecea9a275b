import { type CsvDialect, CsvParser } from './csv-parser.js';
import { isBlank, looksLikeNames, type Row, usualWidth } from './row.js';

/** In order of preference: text holds commas far more often than tabs. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLED_ROWS = 200;

/** The rows up to the first that does not parse. */
function sample(head: string, dialect: CsvDialect): Row[] {
  const parser = new CsvParser(dialect, '');
  const rows: Row[] = [];
  try {
    for (const line of `${head}\n`.split(/(?<=\n|\r(?![\r\n]))/, SAMPLED_ROWS)) {
      rows.push(...parser.push(line));
    }
  } catch {
    // The full reading reports it, if this is the right delimiter.
  }
  return rows.filter((row) => !isBlank(row));
}

function score(rows: readonly Row[]): number {
  const width = usualWidth(rows);
  if (width < 2) {
    return 0;
  }
  const regular = rows.filter((row) => row.cells.length === width);
  const [first] = regular;
  const isHeader =
    first !== undefined && looksLikeNames(first) && !/[\t;|"]/.test(first.cells.join(''));
  return rows.filter((row) => row.cells.length > 1).length + regular.length + (isHeader ? 3 : 0);
}

/**
 * One name over numbers such as 12,5: what a spreadsheet that separates with semicolons makes of
 * one column.
 */
function isOneColumnOfDecimals([header, ...rows]: Row[]): boolean {
  const isDecimal = (row: Row): boolean => /^-?[\d.]+(,\d+)?$/.test(row.cells.join(','));
  return (
    header?.cells.length === 1 && rows.some((row) => row.cells.length > 1) && rows.every(isDecimal)
  );
}

/** The delimiter that a first line such as `sep=;` declares to Excel. */
export function declaredDelimiter(head: string): string | undefined {
  return /^"?sep=(.)"?[\r\n]/i.exec(head)?.[1];
}

/**
 * The delimiter that splits the beginning of a file most evenly; `dialect`'s own when there is one
 * column.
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
