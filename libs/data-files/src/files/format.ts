import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import { DataFileError } from '../data-file-error.js';
import type { FileFormat, FileOptions } from '../options.js';

const EXTENSIONS: Record<string, FileFormat> = {
  '.parquet': 'parquet',
  '.parq': 'parquet',
  '.pq': 'parquet',
  '.csv': 'csv',
  '.psv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.xlsx': 'xlsx',
  '.xlsm': 'xlsx',
};
const GENERIC_EXTENSION = /^(|\.txt|\.dat|\.data|\.log|\.\d+)$/;

const SNIFFED_BYTES = 64;
const ZIP_SIGNATURE = '504b0304';

/** What to tell the user about a format that cannot be read, by its first four bytes. */
const UNSUPPORTED_SIGNATURES = new Map([
  ['d0cf11e0', 'is an old or password-protected Excel file; save it as xlsx without a password'],
  ['28b52ffd', 'is compressed with zstd; unpack it or use gzip'],
  ['fd377a58', 'is compressed with xz; unpack it or use gzip'],
  ['425a6839', 'is compressed with bzip2; unpack it or use gzip'],
]);

const ROW_OPTIONS = ['header_row', 'data_row', 'footer_rows', 'blank_rows', 'ragged_rows'];
const VALUE_OPTIONS = [
  'format',
  'decimal_separator',
  'date_format',
  'column_types',
  'null_values',
  'trim',
];
const CSV_OPTIONS = [...VALUE_OPTIONS, ...ROW_OPTIONS, 'encoding', 'delimiter', 'quote', 'escape'];
const JSON_OPTIONS = [...VALUE_OPTIONS, 'encoding', 'records'];
const OPTIONS: Record<FileFormat, string[]> = {
  parquet: ['format', 'date_format', 'column_types'],
  csv: CSV_OPTIONS,
  tsv: CSV_OPTIONS,
  json: JSON_OPTIONS,
  jsonl: JSON_OPTIONS,
  xlsx: [...VALUE_OPTIONS, ...ROW_OPTIONS, 'sheet'],
};

const extensionOf = (path: string): string => extname(path.replace(/\.gz$/i, '')).toLowerCase();

export function formatOfName(path: string): FileFormat | undefined {
  return EXTENSIONS[extensionOf(path)];
}

export async function firstBytes(path: string, count: number): Promise<Buffer> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(count), 0, count, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** Finds a file's format from the option, else from a binary signature, else from the extension. */
export async function formatOf(
  file: { path: string; name: string },
  options: FileOptions,
): Promise<FileFormat> {
  const head = await firstBytes(file.path, SNIFFED_BYTES);
  const signature = head.toString('hex', 0, 4);
  const problem = UNSUPPORTED_SIGNATURES.get(signature);
  if (problem) {
    throw new DataFileError(`${file.name} ${problem}`);
  }

  if (options.format) {
    return options.format;
  }
  if (signature === ZIP_SIGNATURE) {
    return 'xlsx';
  }
  if (head.toString('latin1', 0, 5) === 'PAR1\x15') {
    return 'parquet';
  }

  const named = formatOfName(file.path);
  if (named) {
    return named;
  }
  if (GENERIC_EXTENSION.test(extensionOf(file.path))) {
    return /^\s*(\[\s*)?\{/.test(head.toString()) ? 'json' : 'csv';
  }
  throw new DataFileError(
    `the format of ${file.name} is unknown; set format to one of ${Object.keys(OPTIONS).join(', ')}, or narrow the path`,
  );
}

/** Refuses an option that has no effect on this format, just as an unknown key is refused. */
export function refuseUnusedOptions(options: FileOptions, format: FileFormat, name: string): void {
  for (const [option, value] of Object.entries(options)) {
    if (value !== undefined && !OPTIONS[format].includes(option)) {
      throw new DataFileError(`the option ${option} does not apply to ${name}, which is ${format}`);
    }
  }
}
