import { DataFileError } from '../data-file-error.js';
import { decodeStream, UNDECODED } from '../text/decode-stream.js';
import { explainGzipError } from '../text/text-file.js';
import { MAX_RECORD_LENGTH, RecordSplitter } from './record-splitter.js';

/**
 * Rows of a JSON input, not yet parsed. Blank lines are included, to keep the line numbers right.
 */
export interface JsonTexts {
  texts: string[];
  lineOf(index: number): number;
}

/** A list of rows, or a row that is spread over lines. */
const IS_DOCUMENT = /^\s*(\[\s*(\{|\]|$)|\{[ \t]*[\r\n]\s*")/;
/** A beginning that is too short to tell a document from JSON Lines. */
const IS_UNDECIDED = /^[\s[{]{0,1000}$/;

/** The reason to give when one of the texts from `jsonTextsOf` does not parse. */
export function whyUnparsable(text: string): string {
  return text.startsWith(UNDECODED) ? 'it is not UTF-8; name its encoding' : 'it is not valid JSON';
}

/** Cuts JSON Lines into lines as the text arrives. */
class LineSplitter {
  private rest = '';
  private line = 1;
  private followsCarriageReturn = false;

  constructor(private readonly name: string) {}

  push(piece: string): JsonTexts {
    // A CRLF may be split between two pieces.
    const text = this.rest + (this.followsCarriageReturn ? piece.replace(/^\r*\n/, '') : piece);
    if (piece !== '') {
      this.followsCarriageReturn = piece.endsWith('\r');
    }

    const texts = text.includes('\r') ? text.split(/\r*\n|\r/) : text.split('\n');
    this.rest = texts.pop() ?? '';
    const first = this.line;
    this.line += texts.length;
    if (this.rest.length > MAX_RECORD_LENGTH) {
      throw new DataFileError(
        `${this.name}, line ${this.line} is longer than ${MAX_RECORD_LENGTH / 1e6} MB`,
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
    for await (const piece of decodeStream(input, encoding, MAX_RECORD_LENGTH)) {
      if (splitter) {
        yield split(piece);
        continue;
      }
      head = (head + piece).replace(/^\uFEFF+/, '');
      if (!IS_UNDECIDED.test(head)) {
        yield split(head);
      }
    }
  } catch (error) {
    throw explainGzipError(error, name);
  }

  if (!splitter) {
    yield split(head);
  }
  const last = splitter?.finish();
  if (last) {
    yield last;
  }
}
