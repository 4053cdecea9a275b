import { DataFileError, inQuotes } from '../data-file-error.js';
import type { TextRow } from './row.js';

export const MAX_ROW_LENGTH = 8_000_000;

export interface CsvDialect {
  delimiter: string;
  /** Empty when nothing is quoted. */
  quote: string;
  /** Whether a backslash escapes a quote. Otherwise a quote is escaped by doubling it. */
  backslash: boolean;
}

/** CR CR LF is one line end too. It comes from writing CRLF through a text stream on Windows. */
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

  /** Adds text, and gives the rows that it completes. Null marks the end of the file. */
  push(piece: string | null): TextRow[] {
    this.ended = piece === null;
    this.text = this.text.slice(this.position) + (piece ?? '');
    // DOS programs end a file with Ctrl-Z.
    if (this.ended && this.text.endsWith('\x1A')) {
      this.text = this.text.slice(0, -1);
    }
    this.position = 0;

    const rows: TextRow[] = [];
    for (let row = this.nextRow(); row; row = this.nextRow()) {
      rows.push(row);
    }
    if (this.text.length - this.position > MAX_ROW_LENGTH) {
      this.fail(
        this.position,
        `starts a row of over ${MAX_ROW_LENGTH / 1e6} MB; if a quote is left open, set quote: none`,
      );
    }
    return rows;
  }

  private fail(at: number, problem: string): never {
    const value = this.text.slice(at, at + 100).split(/[\r\n]/)[0] ?? '';
    throw new DataFileError(`${this.name}, line ${this.line}: ${inQuotes(value)} ${problem}`);
  }

  /** Where the line ends and where the next begins. Null if more text is needed to tell. */
  private lineEnd(from: number): [end: number, next: number] | null {
    LINE_END.lastIndex = from;
    const found = LINE_END.exec(this.text);
    if (!found) {
      return this.ended ? [this.text.length, this.text.length] : null;
    }
    // A CR near the end of the text may be the start of CRLF or CR CR LF.
    const mayGrow = !this.ended && found[0] === '\r' && found.index >= this.text.length - 2;
    return mayGrow ? null : [found.index, LINE_END.lastIndex];
  }

  /** Parses the row at `position`. Null if the text does not hold a whole row. */
  private nextRow(): TextRow | null {
    const { delimiter, quote } = this.dialect;
    const start = this.position;
    const bounds = start < this.text.length ? this.lineEnd(start) : null;
    if (!bounds) {
      return null;
    }

    const lineText = this.text.slice(start, bounds[0]);
    if (quote !== '' && lineText.includes(quote)) {
      return this.rowWithQuotes(bounds[0], bounds[1]);
    }
    return this.finishRow(lineText.split(delimiter), 1, bounds[1]);
  }

  /** Parses a row field by field. A quoted field may carry it past the end of its first line. */
  private rowWithQuotes(firstLineEnd: number, secondLineStart: number): TextRow | null {
    const { delimiter } = this.dialect;
    const start = this.position;
    const cells: string[] = [];
    let end = firstLineEnd;
    let next = secondLineStart;
    for (let at = start; at <= end; at += delimiter.length) {
      const field = this.field(at, end);
      if (!field) {
        return null;
      }
      cells.push(field.value);
      at = field.end;
      if (at > end) {
        const bounds = this.lineEnd(at);
        if (!bounds) {
          return null;
        }
        [end, next] = bounds;
      }
    }

    const lineCount = end > firstLineEnd ? this.text.slice(start, end).split(LINE_END).length : 1;
    return this.finishRow(cells, lineCount, next);
  }

  private finishRow(cells: string[], lineCount: number, nextPosition: number): TextRow {
    const row = { line: this.line, cells };
    this.line += lineCount;
    this.position = nextPosition;
    return row;
  }

  /** The index of the quote that closes the one at `opening`. It is past the text if none does. */
  private closingQuote(opening: number): number {
    const { text } = this;
    const { quote, backslash } = this.dialect;
    let at = opening + 1;
    for (; at < text.length; at++) {
      const isEscape = backslash ? text[at] === '\\' : text[at] === quote && text[at + 1] === quote;
      if (isEscape) {
        at++;
      } else if (text[at] === quote) {
        break;
      }
    }
    return at;
  }

  /** Parses the field at `start`. Null if more text is needed. */
  private field(start: number, lineEnd: number): { value: string; end: number } | null {
    const { text } = this;
    const { delimiter, quote, backslash } = this.dialect;
    const opening = this.afterSpaces(start);
    if (text[opening] !== quote) {
      return this.plainField(start, lineEnd);
    }

    const closing = this.closingQuote(opening);
    const end = this.afterSpaces(closing + 1);
    if (!this.ended && end + delimiter.length > text.length) {
      return null;
    }
    if (closing >= text.length) {
      this.fail(start, 'opens a quote that is never closed; close it, or set quote: none');
    }

    const inside = text.slice(opening + 1, closing);
    const endsField =
      end === text.length ||
      text.startsWith(delimiter, end) ||
      text[end] === '\n' ||
      text[end] === '\r';
    if (endsField) {
      const value = backslash
        ? inside.replace(/\\(["'\\])/g, '$1')
        : inside.replaceAll(quote + quote, quote);
      return { value, end };
    }

    if (inside.endsWith('\\')) {
      this.fail(start, 'has a quote after a backslash; set escape: backslash');
    }
    // An unquoted field may begin with a quotation, as in: "Jaws" (1975).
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
