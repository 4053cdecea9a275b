import { fileColumnBeside, type Part, type RawColumn, type Relation } from '../part.js';
import type { FileOptions } from '../options.js';
import { list, literal } from '../sql-text.js';
import { writeText } from '../text/text-file.js';
import { Body, TOTAL_LABEL } from './body.js';
import { type CsvDialect, LONGEST_ROW } from './csv-parser.js';
import type { Layout } from './layout.js';
import type { RowSource } from './row.js';

const COPY_DIALECT: CsvDialect = { delimiter: ',', quote: '"', backslash: false };
const PIECE_LENGTH = 1 << 16;

/** A table of rows in a file, whether DuckDB will read that file or a copy. */
export interface RowTable extends Pick<Part, 'file' | 'format' | 'copies'> {
  source: RowSource;
  layout: Layout;
  options: FileOptions;
}

/** DuckDB's names ignore case, so a second "Amount" becomes "Amount_2". */
function columnsOf(names: readonly string[]): RawColumn[] {
  const written = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  return names.map((header, place) => {
    const stem = header || `column_${place + 1}`;
    const isFree = (name: string): boolean =>
      !taken.has(name.toLowerCase()) && (name === header || !written.has(name.toLowerCase()));
    let name = stem;
    for (let copy = 2; !isFree(name); copy++) {
      name = `${stem}_${copy}`;
    }
    taken.add(name.toLowerCase());
    return { name, sql: `nullif(c${place}, '')`, holds: 'field', unnamed: header === '', place };
  });
}

/** The reader knows the columns as c0, c1 and so on, so nothing can clash. */
const { options: FILE_OPTIONS, fileSql } = fileColumnBeside([], []);

/**
 * No field reads as NULL, since an unquoted one cannot be a line feed. So NULL can only mean that
 * one is missing.
 */
function readCsv(
  paths: string[],
  width: number,
  { delimiter, quote }: CsvDialect,
  more: string,
): string {
  const columns = Array.from({ length: width }, (_, place) => `c${place}: 'VARCHAR'`).join(', ');
  return (
    `read_csv(${list(paths)}, auto_detect = false, strict_mode = true, columns = {${columns}}, ` +
    `delim = ${literal(delimiter)}, quote = ${literal(quote)}, escape = ${literal(quote)}, nullstr = chr(10), ` +
    `allow_quoted_nulls = false, max_line_size = ${LONGEST_ROW}, buffer_size = ${2 * LONGEST_ROW}, ` +
    `${FILE_OPTIONS}, ${more})`
  );
}

/**
 * True when there may be a blank row, a row of totals or a ragged row. DuckDB forgives a surplus
 * field that is empty, though the row's values may have shifted; so this is asked of a reader with
 * one column to spare.
 */
function doubtAbout(columns: RawColumn[], files: number, options: FileOptions): string {
  const firstValue = `coalesce(${columns.map((column) => column.sql).join(', ')}, '')`;
  const matches = (pattern: string): string =>
    `regexp_full_match(${firstValue}, ${literal(pattern)})`;
  const isRagged = `c${columns.length - 1} IS NULL OR c${columns.length} IS NOT NULL`;
  const totals = `count_if(${matches(`(?i)${TOTAL_LABEL}`)})`;
  const hasTotals = options.footer_rows === undefined ? ` OR ${totals} BETWEEN 1 AND ${files}` : '';
  return `bool_or(${isRagged} OR ${matches('[\\s\\x{A0}]*')})${hasTotals}`;
}

async function locate(
  table: RowTable,
  place: number,
  value: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  for await (const rows of table.source.read(signal)) {
    const found = rows.find(
      (row) => row.line >= table.layout.firstDataLine && row.cells[place]?.trim() === value.trim(),
    );
    if (found) {
      return table.source.where(found.line);
    }
  }
  return undefined;
}

/** The part that reads `path`: the file as it is written in `dialect`, or else a clean copy. */
export function rowPart(table: RowTable, path: string, dialect?: CsvDialect): Part {
  const { file, format, copies, source, layout, options } = table;
  const header = dialect === undefined || layout.headerLine > 0;
  const semicolons = source.delimiter === ';' ? 'doubtful' : 'usual';
  const decimalPoint = source.sparse ? 'certain' : semicolons;
  const relation = (parts: readonly Part[]): Promise<Relation> => {
    const columns = columnsOf(layout.names);
    const paths = parts.map((part) => part.path);
    const from = readCsv(paths, columns.length, dialect ?? COPY_DIALECT, `header = ${header}`);
    const doubt = dialect && {
      sql: doubtAbout(columns, paths.length, options),
      from: (parallel: boolean) =>
        readCsv(
          paths,
          columns.length + 1,
          dialect,
          `header = ${header}, null_padding = true, parallel = ${parallel}`,
        ),
    };
    return Promise.resolve({ from, columns, fileSql, decimalPoint, doubt });
  };
  return {
    file,
    format,
    copies,
    path,
    shape: JSON.stringify([layout.names, dialect, header, decimalPoint]),
    relation,
    locate: (column, value, signal) => locate(table, Number(column.place), value, signal),
  };
}

async function* cleanText(
  { source, layout, options }: RowTable,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const body = new Body(layout, source, options);
  const quoted = (cell: string): string =>
    /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  function* write(rows: Iterable<string[]>): Generator<string> {
    let text = '';
    for (const cells of rows) {
      text += `${cells.map(quoted).join(',') || '""'}\n`;
      if (text.length < PIECE_LENGTH) {
        continue;
      }
      yield text;
      text = '';
    }
    yield text;
  }
  // DuckDB takes the first line break that it sees, even a quoted one, for the file's kind; hence a
  // plain header.
  yield `${layout.names.map(() => 'c').join(',')}\n`;
  for await (const rows of source.read(signal)) {
    yield* write(body.take(rows));
  }
  yield* write(body.finish());
}

/**
 * Reads every row here, and writes those that are data to a CSV file with nothing unusual about it.
 */
export async function cleanCopy(table: RowTable, signal: AbortSignal): Promise<Part> {
  const path = await table.copies.newPath();
  await writeText(cleanText(table, signal), path);
  return rowPart(table, path);
}

/** A file that holds nothing. */
export function blankPart(part: Pick<Part, 'file' | 'format' | 'copies'>): Part {
  const relation = (): Promise<Relation> =>
    Promise.reject(new Error('a blank file has no columns'));
  return { ...part, path: part.file.path, shape: '', blank: true, relation };
}
