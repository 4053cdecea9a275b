import { isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline as connect, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { markedEncoding } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import type { FoundFile } from '../files/find-files.js';
import { firstBytes } from '../files/format.js';
import type { TempCopies } from '../files/temp-copies.js';
import { firstUnlikely } from './code-page.js';

const UTF8 = 'utf-8';
export const WESTERN = 'windows-1252';
/** The first two bytes of a gzip file, in hexadecimal. */
export const GZIP_SIGNATURE = '1f8b';
export const GUNZIP_OPTIONS = { chunkSize: 1 << 16 };

const MAX_PIECE_BYTES = 1 << 20;
const LINE_FEED = 0x0a;
/** How many characters a message shows on each side of a bad byte. */
const CONTEXT_LENGTH = 20;

/** A CSV or JSON file, and how to decode it. */
export interface TextFile {
  file: FoundFile;
  gzipped: boolean;
  encoding: string;
  /** False while the encoding is a guess from the beginning of the file. */
  isEncodingKnown: boolean;
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** Turns zlib's error into a DataFileError. Any other error is returned as it is. */
export function explainGzipError(error: unknown, name: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return String(code).startsWith('Z_')
    ? new DataFileError(`${name} is a damaged gzip file: ${message}`)
    : error;
}

export async function decoderFor(encoding: string): Promise<Decoder> {
  if (encoding === UTF8) {
    return new StringDecoder('utf8');
  }
  const { default: iconv } = await import('iconv-lite');
  const unknown = `unknown encoding ${inQuotes(encoding)}; use a name such as utf-8, windows-1250 or shift_jis`;
  if (!iconv.encodingExists(encoding)) {
    throw new DataFileError(unknown);
  }
  return iconv.getDecoder(encoding);
}

async function* bytesOf(
  { file, gzipped }: Pick<TextFile, 'file' | 'gzipped'>,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const source = createReadStream(file.path);
  const stream: Readable = gzipped
    ? connect(source, createGunzip(GUNZIP_OPTIONS), () => undefined)
    : source;
  try {
    for await (const bytes of stream) {
      signal.throwIfAborted();
      yield bytes as Buffer;
    }
  } catch (error) {
    throw explainGzipError(error, file.name);
  }
}

/** The file's text piece by piece, without a byte-order mark. */
export async function* textOf(text: TextFile, signal: AbortSignal): AsyncGenerator<string> {
  const decoder = await decoderFor(text.encoding);
  let first = true;
  for await (const bytes of bytesOf(text, signal)) {
    yield first ? decoder.write(bytes).replace(/^\uFEFF+/, '') : decoder.write(bytes);
    first = false;
  }
  yield decoder.end() ?? '';
}

const isAsciiByte = (byte: number): boolean => byte < 0x80;
const startsUtf8Character = (byte: number): boolean => isAsciiByte(byte) || byte >= 0xc0;

/**
 * The file's bytes in pieces that end at a line end, so that no character or word is cut in two. A
 * very long line is cut between characters.
 */
async function* wholePieces(text: TextFile, signal: AbortSignal): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const bytes of bytesOf(text, signal)) {
    const joined = Buffer.concat([rest, bytes]);
    let end = joined.lastIndexOf(LINE_FEED) + 1;
    if (end === 0 && joined.length > MAX_PIECE_BYTES) {
      end = joined.findLastIndex(startsUtf8Character);
    }
    yield joined.subarray(0, end);
    rest = joined.subarray(end);
  }
  yield rest;
}

/** Matches bytes, read as Latin-1, that are very likely to be UTF-8 and not a code page. */
export const UTF8_LETTER =
  /[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\xBF]{2}|(?:[\xC6-\xDF][\x80-\xBF]){3}|(?:[\xE3-\xED][\x80-\xBF]{2}){3}/;
const LINE_END = /\r\n?|\n/;

/** Describes the character at `index` of a piece that starts on line `firstLine`. */
function describeBadByte(file: FoundFile, firstLine: number, piece: string, index: number): string {
  const linesBefore = piece.slice(0, index).split(LINE_END);
  const before = (linesBefore.at(-1) ?? '').slice(-CONTEXT_LENGTH);
  const after = piece.slice(index, index + CONTEXT_LENGTH).split(LINE_END)[0] ?? '';
  return `${file.name}, line ${firstLine + linesBefore.length - 1}: ${inQuotes(before + after)} is not UTF-8`;
}

/**
 * Reads the whole file to choose between UTF-8 and Windows-1252. If it is clearly neither, this
 * throws an error that asks for the `encoding` option.
 */
export async function detectEncoding(text: TextFile, signal: AbortSignal): Promise<TextFile> {
  if (text.isEncodingKnown) {
    return text;
  }

  let western: Decoder | undefined;
  let line = 1;
  let firstNotUtf8: string | undefined;
  let firstNotWestern: string | undefined;
  let hasUtf8 = false;
  for await (const bytes of wholePieces(text, signal)) {
    const raw = bytes.toString('latin1');
    hasUtf8 ||= UTF8_LETTER.test(raw);
    if (!isUtf8(bytes)) {
      const asUtf8 = bytes.toString();
      firstNotUtf8 ??= describeBadByte(text.file, line, asUtf8, asUtf8.indexOf('\uFFFD'));

      western ??= await decoderFor(WESTERN);
      const asWestern = western.write(bytes);
      const index = firstUnlikely(asWestern);
      if (index >= 0) {
        firstNotWestern ??= describeBadByte(text.file, line, asWestern, index);
      }
    }
    if (firstNotUtf8 && (hasUtf8 || firstNotWestern)) {
      break;
    }
    line += raw.split(LINE_END).length - 1;
  }

  if (firstNotUtf8 && hasUtf8) {
    throw new DataFileError(
      `${firstNotUtf8}, though other text in the file is; set encoding to utf-8 to read such bytes as \uFFFD, or to the file's code page`,
    );
  }
  if (firstNotWestern) {
    throw new DataFileError(
      `${firstNotWestern} and does not look like Windows-1252; set encoding, for example to windows-1250, windows-1251, shift_jis, gbk or windows-1252`,
    );
  }
  return { ...text, encoding: firstNotUtf8 ? WESTERN : UTF8, isEncodingKnown: true };
}

/**
 * Opens a text file. The encoding comes from a byte-order mark, else the option, else the bytes.
 */
export async function openText(
  file: FoundFile,
  encoding: string | undefined,
  signal: AbortSignal,
): Promise<TextFile> {
  const gzipped = (await firstBytes(file.path, 2)).toString('hex') === GZIP_SIGNATURE;
  let head: Buffer = Buffer.alloc(0);
  for await (head of bytesOf({ file, gzipped }, signal)) {
    break;
  }

  const marked = markedEncoding(head);
  const chosen = marked ?? encoding?.replace(/^utf-?8(-sig)?$/i, UTF8) ?? UTF8;
  const text = {
    file,
    gzipped,
    encoding: chosen,
    isEncodingKnown: encoding !== undefined || chosen !== UTF8,
  };

  // The first chunk may end inside a character, so it is checked up to its last ASCII byte.
  const startsAsUtf8 = isUtf8(head.subarray(0, head.findLastIndex(isAsciiByte) + 1));
  return startsAsUtf8 ? text : detectEncoding(text, signal);
}

/**
 * Whether DuckDB can be given the file itself. It reads only UTF-8, and does not notice when a gzip
 * file is cut short.
 */
function isPlainUtf8(text: TextFile): boolean {
  return !text.gzipped && text.encoding === UTF8 && !/\.(gz|zst)$/i.test(text.file.path);
}

export async function writeText(pieces: AsyncIterable<string>, path: string): Promise<void> {
  await pipeline(pieces, createWriteStream(path, { mode: 0o600 }));
}

/**
 * Copies the file as uncompressed UTF-8. If UTF-8 is only a guess, the bytes are copied unchanged,
 * so that DuckDB still reports invalid ones.
 */
async function writePlain(text: TextFile, path: string, signal: AbortSignal): Promise<void> {
  if (text.isEncodingKnown) {
    return writeText(textOf(text, signal), path);
  }
  await pipeline(bytesOf(text, signal), createWriteStream(path, { mode: 0o600 }));
}

/** The path of the text as uncompressed UTF-8: the file itself if possible, or else a copy. */
export async function plainUtf8Path(
  text: TextFile,
  copies: TempCopies,
  signal: AbortSignal,
): Promise<string> {
  if (isPlainUtf8(text)) {
    return copies.original();
  }
  const path = await copies.newPath();
  await writePlain(text, path, signal);
  return path;
}
