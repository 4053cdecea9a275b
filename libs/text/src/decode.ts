import { isUtf8 } from 'node:buffer';

export interface DecodedText {
  text: string;
  /** Set when nothing in the file marks its encoding and it is not UTF-8. */
  guessedEncoding: string | null;
}

const SAMPLE_BYTES = 512;

const BYTE_ORDER_MARKS: [encoding: string, mark: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
];

/** The Unicode encoding that a file's first bytes show, or null when they show none. */
export function markedEncoding(head: Uint8Array): string | null {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) =>
    mark.every((byte, index) => head[index] === byte),
  );
  if (marked) {
    const [encoding] = marked;
    return encoding;
  }

  // Without a mark, UTF-16 and UTF-32 can be recognised by the zero bytes of their ASCII
  // characters.
  const sample = head.subarray(0, SAMPLE_BYTES);
  const mostlyZero = (offset: number, step: number): boolean => {
    const bytes = sample.filter((_, index) => index % step === offset);
    return bytes.filter((byte) => byte === 0).length > bytes.length / 2;
  };
  if (mostlyZero(1, 4) && mostlyZero(2, 4)) {
    return mostlyZero(0, 4) ? 'utf-32be' : 'utf-32le';
  }
  if (mostlyZero(1, 2)) {
    return 'utf-16le';
  }
  return mostlyZero(0, 2) ? 'utf-16be' : null;
}

async function decode(bytes: Buffer, encoding: string): Promise<string> {
  if (encoding === 'utf-8') {
    return bytes.toString('utf8');
  }
  const { default: iconv } = await import('iconv-lite');
  return iconv.decode(bytes, encoding);
}

/** Decodes a text file as an editor would, and ends every line with a plain line feed. */
export async function decodeText(bytes: Buffer): Promise<DecodedText> {
  const marked = markedEncoding(bytes);
  const guessedEncoding = marked === null && !isUtf8(bytes) ? 'windows-1252' : null;
  const decoded = await decode(bytes, marked ?? guessedEncoding ?? 'utf-8');

  const withoutMark = decoded.replace(/^\uFEFF+/, '');
  // Without the look-behind, a long run of carriage returns would take quadratic time.
  return { text: withoutMark.replace(/(?<!\r)\r+\n|\r/g, '\n'), guessedEncoding };
}
