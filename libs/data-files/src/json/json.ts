import { open } from 'node:fs/promises';
import type { RawColumn } from '../duckdb/raw-table.js';
import type { FoundFile } from '../files/find-files.js';
import { folderValues } from '../files/folder-columns.js';
import {
  emptyInput,
  type FileOrigin,
  type InputFile,
  type ReadContext,
} from '../files/input-file.js';
import type { TempCopies } from '../files/temp-copies.js';
import {
  detectEncoding,
  openText,
  plainUtf8Path,
  type TextFile,
  textOf,
  writeText,
} from '../text/text-file.js';
import { columnKey, parseRecord, RecordCleaner } from './clean-record.js';
import { jsonRawTable, type JsonReadOptions } from './json-raw-table.js';
import { type JsonRecord, RecordSplitter } from './record-splitter.js';
import { wrappedList } from './wrapped-list.js';

const TAIL_BYTES = 64;

/** Where a file's rows are. */
interface JsonRows {
  text: TextFile;
  /** The keys that lead to the list of rows. Empty if the rows are at the top level. */
  keys: string[];
  /**
   * The folder columns that the rows have as keys too. Such files are read apart from those that
   * rely on the folder.
   */
  ownFolderKeys: string[];
}

async function* recordsOf(
  text: TextFile,
  keys: string[],
  signal: AbortSignal,
): AsyncGenerator<JsonRecord[]> {
  const splitter = new RecordSplitter(text.file.name, keys);
  for await (const piece of textOf(text, signal)) {
    yield splitter.push(piece);
  }
  splitter.finish();
}

async function firstCharacter(text: TextFile, signal: AbortSignal): Promise<string | undefined> {
  for await (const piece of textOf(text, signal)) {
    if (piece.trim() !== '') {
      return piece.trimStart()[0];
    }
  }
  return undefined;
}

/** Reads at least the first two rows, if the file has as many. */
async function firstRecords(
  text: TextFile,
  keys: string[],
  signal: AbortSignal,
): Promise<JsonRecord[]> {
  const first: JsonRecord[] = [];
  for await (const records of recordsOf(text, keys, signal)) {
    first.push(...records.slice(0, 2));
    if (first.length >= 2) {
      break;
    }
  }
  return first;
}

/** DuckDB does not notice when a list is cut short after a comma, so the end is checked here. */
async function endsWithBracket(path: string): Promise<boolean> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const start = Math.max(0, size - TAIL_BYTES);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(TAIL_BYTES), 0, TAIL_BYTES, start);
    return buffer.toString('latin1', 0, bytesRead).trimEnd().endsWith(']');
  } finally {
    await handle.close();
  }
}

/** Finds the first row that has `value` in a column, for a message. */
async function locate(
  rows: JsonRows,
  column: RawColumn,
  value: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { name } = rows.text.file;
  const isValue = ([key, found]: [string, unknown]): boolean =>
    columnKey(key) === columnKey(column.name) && String(found).trim() === value.trim();
  for await (const records of recordsOf(rows.text, rows.keys, signal)) {
    const record = records.find((candidate) =>
      Object.entries(parseRecord(candidate, name)).some(isValue),
    );
    if (record) {
      return `${name}, line ${record.line}`;
    }
  }
  return undefined;
}

function jsonInput(
  origin: FileOrigin,
  path: string,
  readOptions: JsonReadOptions,
  rows: JsonRows,
): InputFile {
  return {
    ...origin,
    path,
    groupKey: JSON.stringify([readOptions, rows.ownFolderKeys]),
    toRawTable: (inputs, inspector) => jsonRawTable(inputs, readOptions, inspector),
    locate: (column, value, signal) => locate(rows, column, value, signal),
  };
}

/** Parses every row without DuckDB, and writes the rows to a file of JSON Lines. */
async function cleanJsonCopy(
  origin: FileOrigin,
  rows: JsonRows,
  signal: AbortSignal,
): Promise<InputFile> {
  const text = await detectEncoding(rows.text, signal);
  const cleaner = new RecordCleaner(origin.file.name);
  async function* lines(): AsyncGenerator<string> {
    for await (const records of recordsOf(text, rows.keys, signal)) {
      yield records.map((record) => `${cleaner.clean(record)}\n`).join('');
    }
  }
  const path = await origin.copies.newPath();
  await writeText(lines(), path);

  const quoted = [...cleaner.quoted].sort();
  return jsonInput(origin, path, { layout: 'newline_delimited', quoted }, { ...rows, text });
}

/**
 * Opens a JSON file and finds its rows. DuckDB reads the file itself if it safely can, and
 * otherwise a clean copy.
 */
export async function openJson(
  file: FoundFile,
  format: 'json' | 'jsonl',
  copies: TempCopies,
  context: ReadContext,
): Promise<InputFile> {
  const { options, signal } = context;
  const origin = { file, format, copies };
  const text = await openText(file, options.encoding, signal);
  const opening = await firstCharacter(text, signal);
  if (opening === undefined) {
    return emptyInput(origin);
  }

  let keys =
    options.records === undefined || options.records === '.' ? [] : options.records.split('.');
  const [first, second] = await firstRecords(text, keys, signal);
  const mayWrap = format === 'json' && opening === '{' && options.records === undefined;
  if (mayWrap && first && !second) {
    keys = wrappedList(first, file.name);
  }
  const ownFolderKeys = [...folderValues(file).keys()].filter((key) =>
    first?.text.includes(`"${key}"`),
  );
  const rows = { text, keys, ownFolderKeys };

  const repair = (repairSignal: AbortSignal): Promise<InputFile> =>
    cleanJsonCopy(origin, rows, repairSignal);
  if (keys.length > 0) {
    return repair(signal);
  }

  const path = await plainUtf8Path(text, copies, signal);
  if (opening === '[' && !(await endsWithBracket(path))) {
    return repair(signal);
  }
  const layout = opening === '[' ? 'array' : 'newline_delimited';
  return { ...jsonInput(origin, path, { layout }, rows), repair };
}
