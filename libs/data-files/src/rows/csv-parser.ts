import { DataFileError, shown } from '../data-file-error.js';
import type { Row } from './row.js';

export const LONGEST_ROW = 8_000_000;

export interface CsvDialect {
  delimiter: string;
  /** Empty when nothing is quoted. */
  quote: string;
  backslash: boolean;
}

/** Writing CRLF through a text stream on Windows makes CR CR LF. */
const LINE_END = /\r{0,2}\n|\r/g;

/**
 * Splits CSV text into rows as it arrives. Unlike DuckDB's reader it knows line numbers and takes
 * any line ends.
 */
export class CsvParser {
  private text = '';
  private position = 0;
  private line = 1;
  private ended = false;

  constructor(
    private readonly dialect: CsvDialect,
    private readonly name: string,
  ) {}

  /** The rows that `piece` completes; with null, the rest. */
  push(piece: string | null): Row[] {
    this.ended = piece === null;
    this.text = this.text.slice(this.position) + (piece ?? '');
    // DOS programs end a file with Ctrl-Z.
    if (this.ended && this.text.endsWith('\x1A')) {
      this.text = this.text.slice(0, -1);
    }
    this.position = 0;
    const rows: Row[] = [];
    for (let row = this.nextRow(); row; row = this.nextRow()) {
      rows.push(row);
    }
    if (this.text.length - this.position > LONGEST_ROW) {
      this.fail(
        this.position,
        `starts a row of over ${LONGEST_ROW / 1e6} MB; if a quote is left open, set quote: none`,
      );
    }
    return rows;
  }

  private fail(at: number, problem: string): never {
    const value = this.text.slice(at, at + 100).split(/[\r\n]/)[0] ?? '';
    throw new DataFileError(`${this.name}, line ${this.line}: ${shown(value)} ${problem}`);
  }

  /** Where the line ends and the next begins, or null until that has arrived. */
  private lineEnd(from: number): [end: number, next: number] | null {
    LINE_END.lastIndex = from;
    const found = LINE_END.exec(this.text);
    if (!found) {
      return this.ended ? [this.text.length, this.text.length] : null;
    }
    const mayGrow = !this.ended && found[0] === '\r' && found.index >= this.text.length - 2;
    return mayGrow ? null : [found.index, LINE_END.lastIndex];
  }

  private nextRow(): Row | null {
    const { delimiter, quote } = this.dialect;
    const start = this.position;
    let bounds = start < this.text.length ? this.lineEnd(start) : null;
    if (!bounds) {
      return null;
    }
    const written = this.text.slice(start, bounds[0]);
    const row: Row = { line: this.line, cells: [] };
    if (quote === '' || !written.includes(quote)) {
      row.cells = written.split(delimiter);
    } else {
      const firstEnd = bounds[0];
      for (let at = start; at <= bounds[0]; at += delimiter.length) {
        const field = this.field(at, bounds[0]);
        if (!field) {
          return null;
        }
        row.cells.push(field.value);
        at = field.end;
        if (at > bounds[0]) {
          bounds = this.lineEnd(at);
        }
        if (!bounds) {
          return null;
        }
      }
      if (bounds[0] > firstEnd) {
        this.line += this.text.slice(start, bounds[0]).split(LINE_END).length - 1;
      }
    }
    this.line++;
    this.position = bounds[1];
    return row;
  }

  private field(start: number, lineEnd: number): { value: string; end: number } | null {
    const { text } = this;
    const { delimiter, quote, backslash } = this.dialect;
    const opening = this.afterSpaces(start);
    if (text[opening] !== quote) {
      return this.plainField(start, lineEnd);
    }

    let closing = opening + 1;
    for (; closing < text.length; closing++) {
      if (
        backslash ? text[closing] === '\\' : text[closing] === quote && text[closing + 1] === quote
      ) {
        closing++;
      } else if (text[closing] === quote) {
        break;
      }
    }
    const end = this.afterSpaces(closing + 1);
    if (!this.ended && end + delimiter.length > text.length) {
      return null;
    }
    if (closing >= text.length) {
      this.fail(start, 'opens a quote that is never closed; close it, or set quote: none');
    }

    const inside = text.slice(opening + 1, closing);
    if (
      end === text.length ||
      text.startsWith(delimiter, end) ||
      text[end] === '\n' ||
      text[end] === '\r'
    ) {
      const value = backslash
        ? inside.replace(/\\(["'\\])/g, '$1')
        : inside.replaceAll(quote + quote, quote);
      return { value, end };
    }
    if (inside.endsWith('\\')) {
      this.fail(start, 'has a quote after a backslash; set escape: backslash');
    }
    // Text that merely begins with a quotation: "Jaws" (1975).
    if (closing < lineEnd && !inside.includes(delimiter)) {
      return this.plainField(start, lineEnd);
    }
    return this.fail(
      start,
      'has a quote that does not end the field; double it, or set quote: none',
    );
  }

  private plainField(start: number, lineEnd: number): { value: string; end: number } {
    const rest = this.text.slice(start, lineEnd);
    const length = rest.indexOf(this.dialect.delimiter);
    return length < 0
      ? { value: rest, end: lineEnd }
      : { value: rest.slice(0, length), end: start + length };
  }

  private afterSpaces(from: number): number {
    let at = from;
    while (this.text[at] === ' ' && this.dialect.delimiter !== ' ') {
      at++;
    }
    return at;
  }
}
