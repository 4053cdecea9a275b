import { isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline as connect, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { markedEncoding } from '#libs/text';
import { DataFileError, shown } from '../data-file-error.js';
import type { FoundFile } from '../find-files.js';
import { firstBytes } from '../format.js';
import { firstUnlikely } from './code-page.js';

const UTF8 = 'utf-8';
const WESTERN = 'windows-1252';
const LONGEST_PIECE = 1 << 20;

export interface TextFile {
  file: FoundFile;
  gzipped: boolean;
  encoding: string;
  /** False while the encoding rests on the file's beginning alone. */
  settled: boolean;
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export async function decoderFor(encoding: string): Promise<Decoder> {
  if (encoding === UTF8) {
    return new StringDecoder('utf8');
  }
  const { default: iconv } = await import('iconv-lite');
  const unknown = `unknown encoding ${shown(encoding)}; use a name such as utf-8, windows-1250 or shift_jis`;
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
    ? connect(source, createGunzip({ chunkSize: 1 << 16 }), () => undefined)
    : source;
  try {
    for await (const bytes of stream) {
      signal.throwIfAborted();
      yield bytes as Buffer;
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw String(code).startsWith('Z_')
      ? new DataFileError(`${file.name} is a damaged gzip file: ${message}`)
      : error;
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

/**
 * Pieces that end at a line end, or failing that an ASCII character, so that no character or word
 * is cut in two.
 */
async function* wholePieces(text: TextFile, signal: AbortSignal): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const bytes of bytesOf(text, signal)) {
    const joined = Buffer.concat([rest, bytes]);
    let end = joined.lastIndexOf(0x0a) + 1;
    if (end === 0 && joined.length > LONGEST_PIECE) {
      end = joined.findLastIndex((byte) => byte < 0x80 || byte >= 0xc0);
    }
    yield joined.subarray(0, end);
    rest = joined.subarray(end);
  }
  yield rest;
}

export const UTF8_LETTER =
  /[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\xBF]{2}|(?:[\xC6-\xDF][\x80-\xBF]){3}|(?:[\xE3-\xED][\x80-\xBF]{2}){3}/;
const LINE_END = /\r\n?|\n/;

/**
 * Reads the whole file to choose between UTF-8 and Windows-1252, and asks when it is plainly
 * neither.
 */
export async function settleEncoding(text: TextFile, signal: AbortSignal): Promise<TextFile> {
  if (text.settled) {
    return text;
  }
  let western: Decoder | undefined;
  let line = 1;
  let broken: string | undefined;
  let foreign: string | undefined;
  let hasUtf8 = false;
  const spot = (piece: string, index: number): string => {
    const before = piece.slice(0, index).split(LINE_END);
    const near =
      (before.at(-1) ?? '').slice(-20) + (piece.slice(index, index + 20).split(LINE_END)[0] ?? '');
    return `${text.file.name}, line ${line + before.length - 1}: ${shown(near)} is not UTF-8`;
  };
  for await (const bytes of wholePieces(text, signal)) {
    const raw = bytes.toString('latin1');
    hasUtf8 ||= UTF8_LETTER.test(raw);
    if (!isUtf8(bytes)) {
      const asUtf8 = bytes.toString();
      broken ??= spot(asUtf8, asUtf8.indexOf('\uFFFD'));
      const asWestern = (western ??= await decoderFor(WESTERN)).write(bytes);
      const index = firstUnlikely(asWestern);
      if (index >= 0) {
        foreign ??= spot(asWestern, index);
      }
    }
    if (broken && (hasUtf8 || foreign)) {
      break;
    }
    line += raw.split(LINE_END).length - 1;
  }
  if (broken && hasUtf8) {
    throw new DataFileError(
      `${broken}, though other text in the file is; set encoding to utf-8 to read such bytes as \uFFFD, or to the file's code page`,
    );
  }
  if (foreign) {
    throw new DataFileError(
      `${foreign} and does not look like Windows-1252; set encoding, for example to windows-1250, windows-1251, shift_jis, gbk or windows-1252`,
    );
  }
  return { ...text, encoding: broken ? WESTERN : UTF8, settled: true };
}

/** A byte-order mark decides the encoding, then the option, then the bytes. */
export async function openText(
  file: FoundFile,
  encoding: string | undefined,
  signal: AbortSignal,
): Promise<TextFile> {
  const gzipped = (await firstBytes(file.path, 2)).toString('hex') === '1f8b';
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
    settled: encoding !== undefined || chosen !== UTF8,
  };
  return isUtf8(head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1))
    ? text
    : settleEncoding(text, signal);
}

/** DuckDB reads only UTF-8, and takes a gzip file that is cut short for a whole one. */
export function isPlainUtf8(text: TextFile): boolean {
  return !text.gzipped && text.encoding === UTF8 && !/\.(gz|zst)$/i.test(text.file.path);
}

export async function writeText(pieces: AsyncIterable<string>, path: string): Promise<void> {
  await pipeline(pieces, createWriteStream(path, { mode: 0o600 }));
}

/**
 * Copies the file as plain UTF-8. Bytes thought to be UTF-8 pass as they are, so that DuckDB still
 * sees bad ones.
 */
export async function writePlain(text: TextFile, path: string, signal: AbortSignal): Promise<void> {
  if (text.settled) {
    return writeText(textOf(text, signal), path);
  }
  await pipeline(bytesOf(text, signal), createWriteStream(path, { mode: 0o600 }));
}
