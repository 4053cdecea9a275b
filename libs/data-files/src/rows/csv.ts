import type { FoundFile } from '../find-files.js';
import type { Context, Copies, Part } from '../part.js';
import {
  isPlainUtf8,
  openText,
  settleEncoding,
  type TextFile,
  textOf,
  writePlain,
} from '../text/text-file.js';
import { type CsvDialect, CsvParser } from './csv-parser.js';
import { declaredDelimiter, detectDelimiter } from './delimiter.js';
import { findLayout, readHead } from './layout.js';
import { blankPart, cleanCopy, rowPart, type RowTable } from './row-part.js';
import type { Row, RowSource } from './row.js';

const SNIFFED_LENGTH = 1 << 17;

function csvSource(text: TextFile, dialect: CsvDialect, declaresDelimiter: boolean): RowSource {
  async function* read(signal: AbortSignal): AsyncGenerator<Row[]> {
    const parser = new CsvParser(dialect, text.file.name);
    const withoutDeclaration = (rows: Row[]): Row[] =>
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
 * Whether DuckDB's strict reader will either get the file right or fail. Beyond this it loses rows
 * unannounced.
 */
function suitsDuckDb({ layout, options }: RowTable, dialect: CsvDialect, head: Row[]): boolean {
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

export async function openCsv(
  file: FoundFile,
  format: 'csv' | 'tsv',
  copies: Copies,
  context: Context,
): Promise<Part> {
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

  const source = csvSource(text, dialect, declared !== undefined);
  const head = await readHead(source, options, signal);
  const layout = findLayout(head, source, options);
  if (!layout) {
    return blankPart({ file, format, copies });
  }

  const table: RowTable = { file, format, copies, source, layout, options };
  const repair = async (repairSignal: AbortSignal): Promise<Part> => {
    const settled = await settleEncoding(text, repairSignal);
    return cleanCopy(
      { ...table, source: csvSource(settled, dialect, declared !== undefined) },
      repairSignal,
    );
  };
  if (!suitsDuckDb(table, dialect, head)) {
    return repair(signal);
  }

  const path = isPlainUtf8(text) ? await copies.original() : await copies.newPath();
  if (!isPlainUtf8(text)) {
    await writePlain(text, path, signal);
  }
  return { ...rowPart(table, path, dialect), repair };
}
