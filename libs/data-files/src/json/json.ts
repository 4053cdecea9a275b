import { open } from 'node:fs/promises';
import { DataFileError, shown } from '../data-file-error.js';
import type { FoundFile } from '../find-files.js';
import { folderValues } from '../folder-columns.js';
import type { Context, Copies, Part } from '../part.js';
import { blankPart } from '../rows/row-part.js';
import {
  isPlainUtf8,
  openText,
  settleEncoding,
  type TextFile,
  textOf,
  writePlain,
  writeText,
} from '../text/text-file.js';
import { columnKey, parseRecord, RecordCleaner } from './clean-record.js';
import { jsonRelation, type JsonShape } from './json-relation.js';
import { type JsonRecord, RecordSplitter } from './record-splitter.js';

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

async function firstRecords(
  text: TextFile,
  keys: string[],
  signal: AbortSignal,
): Promise<JsonRecord[]> {
  const first: JsonRecord[] = [];
  for await (const records of recordsOf(text, keys, signal)) {
    if (first.push(...records.slice(0, 2)) >= 2) {
      break;
    }
  }
  return first;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function listsIn(object: Record<string, unknown>, depth = 0): string[][] {
  return Object.entries(object).flatMap(([key, value]) => {
    if (Array.isArray(value)) {
      return value.some(isObject) || (value.length === 0 && Object.keys(object).length === 1)
        ? [[key]]
        : [];
    }
    return isObject(value) && depth < 3
      ? listsIn(value, depth + 1).map((keys) => [key, ...keys])
      : [];
  });
}

/**
 * A lone object is one row or a wrapper, such as `{"data": [...]}`. Gives the keys of the wrapped
 * list.
 */
function wrappedList(record: JsonRecord, name: string): string[] {
  const document = parseRecord(record, name);
  const [keys] = listsIn(document);
  const values = Object.values(document);
  if (!keys && values.length > 0 && (values.every(isObject) || values.every(Array.isArray))) {
    throw new DataFileError(
      `${name}, line ${record.line}: the file is one object that may hold a table by column or by id; ` +
        'export it as a list of rows, or set records to "." to read the object as one row',
    );
  }
  if (!keys) {
    return [];
  }
  if (keys.length === 1 && Object.keys(document).length === 1) {
    return keys;
  }
  throw new DataFileError(
    `${name}, line ${record.line}: the file is one object with a list at ${shown(keys.join('.'))}; ` +
      'set records to that key to read its items as rows, or to "." to read the object as one row',
  );
}

/** DuckDB takes a list that is cut short after a comma for a whole one. */
async function endsWithBracket(path: string): Promise<boolean> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const { buffer, bytesRead } = await handle.read(
      Buffer.alloc(64),
      0,
      64,
      Math.max(0, size - 64),
    );
    return buffer.toString('latin1', 0, bytesRead).trimEnd().endsWith(']');
  } finally {
    await handle.close();
  }
}

function jsonPart(
  origin: Pick<Part, 'file' | 'format' | 'copies'>,
  path: string,
  shape: JsonShape,
  rows: JsonRows,
): Part {
  const { name } = origin.file;
  const locate: Part['locate'] = async (column, value, signal) => {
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
  };
  return {
    ...origin,
    path,
    shape: JSON.stringify([shape, rows.ownFolderKeys]),
    relation: (parts, inspector) => jsonRelation(parts, shape, inspector),
    locate,
  };
}

interface JsonRows {
  text: TextFile;
  keys: string[];
  /**
   * Files whose rows repeat a folder's column are read apart from files that rely on the folder.
   */
  ownFolderKeys: string[];
}

export async function openJson(
  file: FoundFile,
  format: 'json' | 'jsonl',
  copies: Copies,
  context: Context,
): Promise<Part> {
  const { options, signal } = context;
  const origin = { file, format, copies };
  const text = await openText(file, options.encoding, signal);
  const opening = await firstCharacter(text, signal);
  if (opening === undefined) {
    return blankPart(origin);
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

  const repair = async (repairSignal: AbortSignal): Promise<Part> => {
    const settled = await settleEncoding(text, repairSignal);
    const cleaner = new RecordCleaner(file.name);
    async function* lines(): AsyncGenerator<string> {
      for await (const records of recordsOf(settled, keys, repairSignal)) {
        yield records.map((record) => `${cleaner.clean(record)}\n`).join('');
      }
    }
    const path = await copies.newPath();
    await writeText(lines(), path);
    return jsonPart(
      origin,
      path,
      { layout: 'newline_delimited', quoted: [...cleaner.quoted].sort() },
      { ...rows, text: settled },
    );
  };
  if (keys.length > 0) {
    return repair(signal);
  }

  const path = isPlainUtf8(text) ? await copies.original() : await copies.newPath();
  if (!isPlainUtf8(text)) {
    await writePlain(text, path, signal);
  }
  if (opening === '[' && !(await endsWithBracket(path))) {
    return repair(signal);
  }
  return {
    ...jsonPart(origin, path, { layout: opening === '[' ? 'array' : 'newline_delimited' }, rows),
    repair,
  };
}
