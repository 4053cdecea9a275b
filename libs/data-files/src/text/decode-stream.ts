import { isAscii, isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { markedEncoding } from '#libs/text';
import { firstUnlikely } from './code-page.js';
import { decoderFor, GUNZIP_OPTIONS, GZIP_SIGNATURE, UTF8_LETTER, WESTERN } from './text-file.js';

const LF = 0x0a;
const CR = 0x0d;
const GZIP_SIGNATURE_BYTES = 2;
/** How many bytes are read to look for a mark of the encoding. */
const SNIFFED_BYTES = 8;

/** The prefix of a line whose encoding cannot be told. It keeps the line from parsing as JSON. */
export const UNDECODED = '\uFFFD';

/** Reads at least `length` bytes ahead, if there are as many. `chunks` starts at the first byte. */
async function peek(
  source: AsyncIterable<Buffer>,
  length: number,
): Promise<{ head: Buffer; chunks: AsyncIterable<Buffer> }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < length) {
    const next = await iterator.next();
    if (next.done) {
      break;
    }
    head = Buffer.concat([head, next.value]);
  }

  async function* replay(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, chunks: replay() };
}

/**
 * Decodes whole lines. A stream cannot be read twice to detect its encoding, so each line that is
 * not UTF-8 is judged alone.
 */
async function decodeLines(bytes: Buffer): Promise<string> {
  // Copying is several times quicker than decoding.
  if (isAscii(bytes)) {
    return bytes.toString('latin1');
  }
  if (isUtf8(bytes)) {
    return bytes.toString();
  }

  const western = await decoderFor(WESTERN);
  const latin1 = bytes.toString('latin1');
  // Among UTF-8, a bad byte means damage and not another encoding.
  const hasUtf8 = UTF8_LETTER.test(latin1);
  return latin1.replace(/[^\r\n]+/g, (raw) => {
    const line = Buffer.from(raw, 'latin1');
    if (isUtf8(line)) {
      return line.toString();
    }
    const text = western.write(line);
    return !hasUtf8 && firstUnlikely(text) < 0 ? text : UNDECODED + line.toString();
  });
}

/**
 * Decodes a stream of JSON piece by piece, and unpacks it if it is gzipped. Bytes are held back
 * until a line or an object ends, or until there are more than `maxHeldBytes`.
 */
export async function* decodeStream(
  input: AsyncIterable<Buffer>,
  encoding: string | undefined,
  maxHeldBytes: number,
): AsyncGenerator<string> {
  const raw = await peek(input, GZIP_SIGNATURE_BYTES);
  const isGzipped = raw.head.toString('hex', 0, GZIP_SIGNATURE_BYTES) === GZIP_SIGNATURE;
  const plain = isGzipped
    ? pipeline(Readable.from(raw.chunks), createGunzip(GUNZIP_OPTIONS), () => undefined)
    : raw.chunks;

  const { head, chunks } = await peek(plain, SNIFFED_BYTES);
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
    // A cut after any of these bytes splits no character. The brace is for a document on one line.
    const end =
      joined.lastIndexOf(LF) + 1 || joined.lastIndexOf(CR) + 1 || joined.lastIndexOf('}') + 1;
    const cut = end === 0 && joined.length > maxHeldBytes ? joined.length : end;
    if (cut > 0) {
      yield await decodeLines(joined.subarray(0, cut));
    }
    rest = joined.subarray(cut);
  }
  yield await decodeLines(rest);
}
