import { isAscii, isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { markedEncoding } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import { firstUnlikely } from '../text/code-page.js';
import { decoderFor, UTF8_LETTER } from '../text/text-file.js';
import { LONGEST_RECORD, RecordSplitter } from './record-splitter.js';

/**
 * Rows of a JSON input that are not yet parsed. Blank lines are among them, so that they can be
 * counted past.
 */
export interface JsonTexts {
  texts: string[];
  lineOf(index: number): number;
}

/**
 * Stands before a line whose bytes are in no encoding that can be told. It keeps the line from
 * parsing.
 */
const UNDECODED = '\uFFFD';

export function whyUnparsable(text: string): string {
  return text.startsWith(UNDECODED) ? 'it is not UTF-8; name its encoding' : 'it is not valid JSON';
}

const LF = 0x0a;
const CR = 0x0d;
/** A list of rows, or a row that is spread over lines. */
const IS_DOCUMENT = /^\s*(\[\s*(\{|\]|$)|\{[ \t]*[\r\n]\s*")/;

/** The first piece of `chunks` that `isEnough`, and all of them again. */
async function peek(
  chunks: AsyncIterable<Buffer>,
  isEnough: (head: Buffer) => boolean,
): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (!isEnough(head)) {
    const next = await iterator.next();
    if (next.done) {
      break;
    }
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

/**
 * An endless input cannot be read twice to settle its encoding, so each line that is not UTF-8 is
 * judged alone.
 */
async function decodeLines(bytes: Buffer): Promise<string> {
  // Copying is several times quicker than decoding.
  if (isAscii(bytes)) {
    return bytes.toString('latin1');
  }
  if (isUtf8(bytes)) {
    return bytes.toString();
  }
  const western = await decoderFor('windows-1252');
  const all = bytes.toString('latin1');
  // Amid UTF-8, a bad byte is damage rather than another encoding.
  const hasUtf8 = UTF8_LETTER.test(all);
  return all.replace(/[^\r\n]+/g, (raw) => {
    const line = Buffer.from(raw, 'latin1');
    if (isUtf8(line)) {
      return line.toString();
    }
    const text = western.write(line);
    return !hasUtf8 && firstUnlikely(text) < 0 ? text : UNDECODED + line.toString();
  });
}

async function* piecesOf(
  input: AsyncIterable<Buffer>,
  encoding: string | undefined,
): AsyncGenerator<string> {
  const [start, raw] = await peek(input, (head) => head.length >= 2);
  const isGzipped = start.toString('hex', 0, 2) === '1f8b';
  const plain = isGzipped
    ? pipeline(Readable.from(raw), createGunzip({ chunkSize: 1 << 16 }), () => undefined)
    : raw;
  const [head, chunks] = await peek(plain, (bytes) => bytes.length >= 8);
  const marked = markedEncoding(head);
  const chosen = marked === 'utf-8' ? undefined : (marked ?? encoding);
  if (chosen !== undefined) {
    const decoder = await decoderFor(chosen);
    for await (const bytes of chunks) {
      yield decoder.write(bytes);
    }
    yield decoder.end() ?? '';
    return;
  }
  let rest: Buffer = Buffer.alloc(0);
  for await (const bytes of chunks) {
    const joined = rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes;
    // A cut after any of these is between characters. The last is for a document on one line.
    const end =
      joined.lastIndexOf(LF) + 1 || joined.lastIndexOf(CR) + 1 || joined.lastIndexOf('}') + 1;
    const cut = end || (joined.length > LONGEST_RECORD ? joined.length : 0);
    if (cut > 0) {
      yield await decodeLines(joined.subarray(0, cut));
    }
    rest = joined.subarray(cut);
  }
  yield await decodeLines(rest);
}

class LineSplitter {
  private rest = '';
  private line = 1;
  private followsCarriageReturn = false;

  constructor(private readonly name: string) {}

  push(piece: string): JsonTexts {
    const text = this.rest + (this.followsCarriageReturn ? piece.replace(/^\r*\n/, '') : piece);
    if (piece !== '') {
      this.followsCarriageReturn = piece.endsWith('\r');
    }
    const texts = text.includes('\r') ? text.split(/\r*\n|\r/) : text.split('\n');
    this.rest = texts.pop() ?? '';
    const first = this.line;
    this.line += texts.length;
    if (this.rest.length > LONGEST_RECORD) {
      throw new DataFileError(
        `${this.name}, line ${this.line} is longer than ${LONGEST_RECORD / 1e6} MB`,
      );
    }
    return { texts, lineOf: (index) => first + index };
  }

  finish(): JsonTexts {
    // Old DOS tools end a file with Ctrl-Z.
    return { texts: this.rest === '\x1a' ? [] : [this.rest], lineOf: () => this.line };
  }
}

/**
 * Reads JSON Lines or a JSON list as it arrives, gzipped or not and in any encoding. A broken line
 * is passed on like any other; a broken list throws, since nothing tells where its next row begins.
 */
export async function* jsonTextsOf(
  input: AsyncIterable<Buffer>,
  name: string,
  encoding?: string,
): AsyncGenerator<JsonTexts> {
  let splitter: LineSplitter | RecordSplitter | undefined;
  let head = '';
  const split = (piece: string): JsonTexts => {
    splitter ??= IS_DOCUMENT.test(piece) ? new RecordSplitter(name, []) : new LineSplitter(name);
    if (splitter instanceof LineSplitter) {
      return splitter.push(piece);
    }
    const records = splitter.push(piece);
    return { texts: records.map(({ text }) => text), lineOf: (index) => records[index]?.line ?? 0 };
  };
  try {
    for await (const piece of piecesOf(input, encoding)) {
      if (splitter) {
        yield split(piece);
      } else if (!/^[\s[{]{0,1000}$/.test((head = (head + piece).replace(/^\uFEFF+/, '')))) {
        yield split(head);
      }
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw String(code).startsWith('Z_')
      ? new DataFileError(`${name} is a damaged gzip file: ${message}`)
      : error;
  }
  if (!splitter) {
    yield split(head);
  }
  const last = splitter?.finish();
  if (last) {
    yield last;
  }
}
