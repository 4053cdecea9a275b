import { filePathColumn, type RawColumn, type RawTable } from '../duckdb/raw-table.js';
import { listLiteral, literal } from '../duckdb/sql-text.js';
import type { FileOrigin, InputFile } from '../files/input-file.js';
import type { FileOptions } from '../options.js';
import { writeText } from '../text/text-file.js';
import { type CsvDialect, MAX_ROW_LENGTH } from './csv-parser.js';
import { DataRowFilter, TOTAL_LABEL } from './data-row-filter.js';
import type { RowSource } from './row.js';
import type { RowLayout } from './row-layout.js';

const COPY_DIALECT: CsvDialect = { delimiter: ',', quote: '"', backslash: false };
const PIECE_LENGTH = 1 << 16;

/** A CSV file or a sheet whose layout has been found. */
export interface RowTable extends FileOrigin {
  source: RowSource;
  layout: RowLayout;
  options: FileOptions;
}

/** DuckDB's names ignore case, so a second "Amount" becomes "Amount_2". */
function columnsOf(names: readonly string[]): RawColumn[] {
  const written = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  return names.map((header, position) => {
    const stem = header || `column_${position + 1}`;
    const isFree = (name: string): boolean =>
      !taken.has(name.toLowerCase()) && (name === header || !written.has(name.toLowerCase()));
    let name = stem;
    for (let copy = 2; !isFree(name); copy++) {
      name = `${stem}_${copy}`;
    }
    taken.add(name.toLowerCase());
    return {
      name,
      sql: `nullif(c${position}, '')`,
      kind: 'field',
      unnamed: header === '',
      positionOrKey: position,
    };
  });
}

/** The reader calls the columns c0, c1 and so on, so none can clash with `filename`. */
const { options: FILE_OPTIONS, fileSql } = filePathColumn([], []);

/**
 * The call of read_csv. Its marker for NULL is an unquoted line feed, which no field can be. So a
 * NULL always means that the row is too short.
 */
function readCsv(
  paths: string[],
  width: number,
  { delimiter, quote }: CsvDialect,
  more: string,
): string {
  const columns = Array.from({ length: width }, (_, index) => `c${index}: 'VARCHAR'`).join(', ');
  return (
    `read_csv(${listLiteral(paths)}, auto_detect = false, strict_mode = true, columns = {${columns}}, ` +
    `delim = ${literal(delimiter)}, quote = ${literal(quote)}, escape = ${literal(quote)}, nullstr = chr(10), ` +
    `allow_quoted_nulls = false, max_line_size = ${MAX_ROW_LENGTH}, buffer_size = ${2 * MAX_ROW_LENGTH}, ` +
    `${FILE_OPTIONS}, ${more})`
  );
}

/**
 * An aggregate that is true if there may be a blank row, a row of totals or a ragged row. DuckDB
 * accepts a surplus field that is empty, though the row's values may have shifted. So this must run
 * on a reader with one spare column.
 */
function needsRepairSql(columns: RawColumn[], fileCount: number, options: FileOptions): string {
  const firstValue = `coalesce(${columns.map((column) => column.sql).join(', ')}, '')`;
  const firstValueMatches = (pattern: string): string =>
    `regexp_full_match(${firstValue}, ${literal(pattern)})`;
  const isRagged = `c${columns.length - 1} IS NULL OR c${columns.length} IS NOT NULL`;
  const totals = `count_if(${firstValueMatches(`(?i)${TOTAL_LABEL}`)})`;
  const hasTotals =
    options.footer_rows === undefined ? ` OR ${totals} BETWEEN 1 AND ${fileCount}` : '';
  return `bool_or(${isRagged} OR ${firstValueMatches('[\\s\\x{A0}]*')})${hasTotals}`;
}

async function locate(
  table: RowTable,
  position: number,
  value: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  for await (const rows of table.source.read(signal)) {
    const found = rows.find(
      (row) =>
        row.line >= table.layout.firstDataLine && row.cells[position]?.trim() === value.trim(),
    );
    if (found) {
      return table.source.where(found.line);
    }
  }
  return undefined;
}

/** A sheet stores numbers as numbers. CSV with semicolons often comes with decimal commas. */
function decimalPointOf(source: RowSource): RawTable['decimalPoint'] {
  if (source.sparse) {
    return 'certain';
  }
  return source.delimiter === ';' ? 'ambiguous' : 'usual';
}

/**
 * The input that reads `path`. With `dialect` that is the user's text, and without it a clean copy.
 */
export function rowInput(table: RowTable, path: string, dialect?: CsvDialect): InputFile {
  const { file, format, copies, source, layout, options } = table;
  const hasHeader = dialect === undefined || layout.headerLine > 0;
  const decimalPoint = decimalPointOf(source);

  const toRawTable = (inputs: readonly InputFile[]): Promise<RawTable> => {
    const columns = columnsOf(layout.names);
    const paths = inputs.map((input) => input.path);
    const from = readCsv(paths, columns.length, dialect ?? COPY_DIALECT, `header = ${hasHeader}`);
    const repairCheck: RawTable['repairCheck'] = dialect && {
      sql: needsRepairSql(columns, paths.length, options),
      from: ({ parallel }) => {
        const more = `header = ${hasHeader}, null_padding = true, parallel = ${parallel}`;
        return readCsv(paths, columns.length + 1, dialect, more);
      },
    };
    return Promise.resolve({ from, columns, fileSql, decimalPoint, repairCheck });
  };

  return {
    file,
    format,
    copies,
    path,
    groupKey: JSON.stringify([layout.names, dialect, hasHeader, decimalPoint]),
    toRawTable,
    locate: (column, value, signal) => locate(table, Number(column.positionOrKey), value, signal),
  };
}

function csvField(cell: string): string {
  return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

function* csvPieces(rows: Iterable<string[]>): Generator<string> {
  let text = '';
  for (const cells of rows) {
    // A single empty field is quoted, so that its row is not an empty line.
    text += `${cells.map(csvField).join(',') || '""'}\n`;
    if (text.length >= PIECE_LENGTH) {
      yield text;
      text = '';
    }
  }
  yield text;
}

async function* cleanText(
  { source, layout, options }: RowTable,
  signal: AbortSignal,
): AsyncGenerator<string> {
  // DuckDB takes the file's kind of line end from the first line break, even a quoted one. A dummy
  // header makes sure that the first is a plain line feed.
  yield `${layout.names.map(() => 'c').join(',')}\n`;

  const filter = new DataRowFilter(layout, source, options);
  for await (const rows of source.read(signal)) {
    yield* csvPieces(filter.take(rows));
  }
  yield* csvPieces(filter.finish());
}

/** Parses every row without DuckDB, and writes the rows of data to a plain CSV file. */
export async function cleanCopy(table: RowTable, signal: AbortSignal): Promise<InputFile> {
  const path = await table.copies.newPath();
  await writeText(cleanText(table, signal), path);
  return rowInput(table, path);
}
