import { StringDecoder } from 'node:string_decoder';
import { Parser } from 'saxen';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { messageOf } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import type { FoundFile } from '../files/find-files.js';

const MAX_ENTRIES = 20_000;
/** Sheets are streamed; the other entries are held in memory. */
export const MAX_SHEET_MB = 4000;
const MAX_HELD_MB = 250;

export interface XmlHandlers {
  /** Names come without their namespace prefixes, which writers choose freely. */
  open?: (tag: string, attribute: (name: string) => string | undefined) => void;
  close?: (tag: string) => void;
  text?: (text: string) => void;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const unprefixed = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Decodes XML entities. saxen's own decoding truncates characters above U+FFFF. */
function decode(text: string): string {
  if (!text.includes('&')) {
    return text;
  }
  return text.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (written, code?: string, name?: string) =>
    code === undefined
      ? (ENTITIES[name ?? ''] ?? written)
      : String.fromCodePoint(Number(`0${code}`)),
  );
}

/**
 * A sheet's link is `r:id` with a prefix of the writer's choice, so `id` matches with any prefix.
 */
function attributeValue(attributes: Record<string, string>, name: string): string | undefined {
  let value = attributes[name];
  if (value === undefined && name === 'id') {
    value = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
  }
  return value === undefined ? undefined : decode(value);
}

function parserFor({ open, close, text }: XmlHandlers): Parser {
  return new Parser()
    .on('openTag', (tag, attributes) =>
      open?.(unprefixed(tag), (name) => attributeValue(attributes(), name)),
    )
    .on('closeTag', (tag) => close?.(unprefixed(tag)))
    .on('text', (written) => text?.(decode(written)))
    .on('cdata', (written) => text?.(written))
    .on('error', (error) => {
      throw error;
    });
}

/** The XML documents inside an xlsx file. */
export class Archive {
  private constructor(
    private readonly file: FoundFile,
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly signal: AbortSignal,
  ) {}

  static async open(file: FoundFile, signal: AbortSignal): Promise<Archive> {
    let zip: ZipFile | undefined;
    try {
      zip = await yauzl.openPromise(file.path, { autoClose: false });
      if (zip.entryCount > MAX_ENTRIES) {
        throw new Error('it has too many entries');
      }
      const entries = new Map<string, Entry>();
      for await (const entry of zip.eachEntry()) {
        entries.set(entry.fileName.toLowerCase(), entry);
      }
      return new Archive(file, zip, entries, signal);
    } catch (error) {
      zip?.close();
      throw Archive.damaged(file, error);
    }
  }

  private static damaged(file: FoundFile, error: unknown): DataFileError {
    if (error instanceof DataFileError) {
      return error;
    }
    return new DataFileError(`${file.name} is not a readable xlsx workbook: ${messageOf(error)}`);
  }

  /** Feeds a document to `handlers`, and pauses after each piece. */
  async *stream(name: string, handlers: XmlHandlers, maxMb: number): AsyncGenerator<void> {
    try {
      const entry = this.entries.get(name.toLowerCase());
      if (!entry) {
        throw new Error(`it has no ${name}`);
      }
      if (entry.uncompressedSize > maxMb * 1e6) {
        throw new Error(`${name} is over ${maxMb} MB; export it as CSV`);
      }

      const parser = parserFor(handlers);
      const decoder = new StringDecoder('utf8');
      for await (const bytes of await this.zip.openReadStreamPromise(entry)) {
        this.signal.throwIfAborted();
        parser.write(decoder.write(bytes as Buffer));
        yield;
      }
      parser.end();
    } catch (error) {
      this.signal.throwIfAborted();
      throw Archive.damaged(this.file, error);
    }
  }

  /** Feeds a whole document to `handlers`. */
  async read(name: string, handlers: XmlHandlers): Promise<void> {
    const pieces = this.stream(name, handlers, MAX_HELD_MB);
    while (!(await pieces.next()).done) {
      // The handlers see each piece as it is parsed.
    }
  }

  close(): void {
    this.zip.close();
  }
}
