import type { FoundFile } from '../files/find-files.js';
import { emptyInput, type InputFile, type ReadContext } from '../files/input-file.js';
import type { TempCopies } from '../files/temp-copies.js';
import {
  detectEncoding,
  openText,
  plainUtf8Path,
  type TextFile,
  textOf,
} from '../text/text-file.js';
import { type CsvDialect, CsvParser } from './csv-parser.js';
import { declaredDelimiter, detectDelimiter } from './delimiter.js';
import type { RowSource, TextRow } from './row.js';
import { cleanCopy, rowInput, type RowTable } from './row-input.js';
import { findLayout, readHead } from './row-layout.js';

const SNIFFED_LENGTH = 1 << 17;

/** Reads a CSV file's rows. With `declaresDelimiter`, the first line (`sep=;`) is left out. */
function csvSource(text: TextFile, dialect: CsvDialect, declaresDelimiter: boolean): RowSource {
  async function* read(signal: AbortSignal): AsyncGenerator<TextRow[]> {
    const parser = new CsvParser(dialect, text.file.name);
    const withoutDeclaration = (rows: TextRow[]): TextRow[] =>
      declaresDelimiter ? rows.filter((row) => row.line > 1) : rows;
    for await (const piece of textOf(text, signal)) {
      yield withoutDeclaration(parser.push(piece));
    }
    yield withoutDeclaration(parser.push(null));
  }
  return {
    where: (line) => `${text.file.name}, line ${line}`,
    sparse: false,
    delimiter: dialect.delimiter,
    read,
  };
}

async function beginningOf(text: TextFile, signal: AbortSignal): Promise<string> {
  let beginning = '';
  for await (const piece of textOf(text, signal)) {
    beginning += piece;
    if (beginning.length >= SNIFFED_LENGTH) {
      break;
    }
  }
  return beginning;
}

/**
 * Whether DuckDB's strict reader will either read the file correctly or fail. With any other file
 * it may lose rows silently.
 */
function suitsDuckDb({ layout, options }: RowTable, dialect: CsvDialect, head: TextRow[]): boolean {
  const startsAtTop =
    head[0]?.line === 1 && layout.headerLine <= 1 && layout.firstDataLine === layout.headerLine + 1;
  const breaksFirstRow = /[\r\n]/.test(head[0]?.cells.join('') ?? '');
  const hasRowOptions = Boolean(options.footer_rows) || options.blank_rows === 'keep';
  const isPlainDialect = !dialect.backslash && /^[\t!-~]$/.test(dialect.delimiter);
  const hidesBlankRows = layout.names.length === 1;
  return (
    startsAtTop &&
    !hidesBlankRows &&
    isPlainDialect &&
    !breaksFirstRow &&
    !hasRowOptions &&
    !layout.spaced
  );
}

/**
 * Opens a CSV file: finds its encoding, dialect and header. DuckDB reads the file itself if it
 * safely can, and otherwise a clean copy.
 */
export async function openCsv(
  file: FoundFile,
  format: 'csv' | 'tsv',
  copies: TempCopies,
  context: ReadContext,
): Promise<InputFile> {
  const { options, signal } = context;
  const text = await openText(file, options.encoding, signal);
  const beginning = await beginningOf(text, signal);
  const declared = declaredDelimiter(beginning);
  const dialect: CsvDialect = {
    delimiter: format === 'tsv' ? '\t' : ',',
    quote: options.quote === 'none' ? '' : (options.quote ?? '"'),
    backslash: options.escape === 'backslash',
  };
  dialect.delimiter = options.delimiter ?? declared ?? detectDelimiter(beginning, dialect);

  const declaresDelimiter = declared !== undefined;
  const source = csvSource(text, dialect, declaresDelimiter);
  const head = await readHead(source, options, signal);
  const layout = findLayout(head, source, options);
  if (!layout) {
    return emptyInput({ file, format, copies });
  }

  const table: RowTable = { file, format, copies, source, layout, options };
  const repair = async (repairSignal: AbortSignal): Promise<InputFile> => {
    const decoded = await detectEncoding(text, repairSignal);
    return cleanCopy(
      { ...table, source: csvSource(decoded, dialect, declaresDelimiter) },
      repairSignal,
    );
  };
  if (!suitsDuckDb(table, dialect, head)) {
    return repair(signal);
  }

  const path = await plainUtf8Path(text, copies, signal);
  return { ...rowInput(table, path, dialect), repair };
}
