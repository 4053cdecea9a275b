import { counted } from '#libs/text';
import { DataFileError, shown } from '../data-file-error.js';
import type { FileOptions } from '../options.js';
import type { Layout } from './layout.js';
import { isBlank, isFilled, kindOf, type Row, type RowSource } from './row.js';

/** In lower case, and valid for both JavaScript and DuckDB. */
export const TOTAL_LABEL =
  ' *(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|итого|合計|合计):? *';
const totalLabel = new RegExp(`^${TOTAL_LABEL}$`, 'i');

/** Picks the rows of data out of a file's rows, and gives each the header's width. */
export class Body {
  /** Rows that may yet prove to be the footer. */
  private readonly held: { row: Row; blanksBefore: number }[] = [];
  private blanks = 0;
  private totals = 0;
  private last: Row | undefined;
  private readonly namedWidth: number;

  constructor(
    private readonly layout: Layout,
    private readonly source: RowSource,
    private readonly options: FileOptions,
  ) {
    this.namedWidth = layout.names.findLastIndex(isFilled) + 1;
  }

  /** A missing value in the only column looks just like a blank row, and must not go unseen. */
  private get keepsBlanks(): boolean {
    return (
      (this.options.blank_rows ?? (this.layout.names.length === 1 ? 'keep' : 'skip')) === 'keep'
    );
  }

  *take(rows: readonly Row[]): Generator<string[]> {
    for (const row of rows) {
      if (row.line < this.layout.firstDataLine) {
        continue;
      }
      if (isBlank(row)) {
        if (this.keepsBlanks) {
          this.blanks++;
        }
        continue;
      }
      this.held.push({ row, blanksBefore: this.blanks });
      this.blanks = 0;
      const ready =
        this.held.length > (this.options.footer_rows ?? 0) ? this.held.shift() : undefined;
      if (!ready) {
        continue;
      }
      if (ready.blanksBefore > 0) {
        yield* this.blankRows(ready.blanksBefore);
      }
      yield this.fit(ready.row);
      if (totalLabel.test(ready.row.cells.find(isFilled) ?? '')) {
        this.totals++;
      }
      this.last = ready.row;
    }
  }

  /** Blank rows at the very end are rows only when the option says so. */
  *finish(): Generator<string[]> {
    if (this.options.blank_rows === 'keep' && this.held.length === 0) {
      yield* this.blankRows(this.blanks);
    }
    const [label = '', ...figures] = this.last?.cells.filter(isFilled) ?? [];
    const isTotal =
      totalLabel.test(label) &&
      figures.length > 0 &&
      figures.every((cell) => kindOf(cell) === 'number');
    if (this.last && isTotal && this.totals === 1 && this.options.footer_rows === undefined) {
      this.fail(
        this.last,
        'looks like a row of totals; set footer_rows to 1 to skip it, or to 0 to read it as data',
      );
    }
  }

  private *blankRows(count: number): Generator<string[]> {
    for (let left = count; left > 0; left--) {
      yield this.layout.names.map(() => '');
    }
  }

  private fit(row: Row): string[] {
    const { names, spaced, headerLine } = this.layout;
    const cells = spaced ? row.cells.map((cell) => cell.trim()) : row.cells;
    if (cells.length === names.length) {
      return cells;
    }
    const lacksNothing =
      cells.length < names.length && (this.source.sparse || cells.length >= this.namedWidth);
    if (!lacksNothing && this.options.ragged_rows !== 'keep') {
      const model = headerLine === 0 ? 'the first row' : `the header on line ${headerLine}`;
      this.fail(
        row,
        `has ${counted(cells.length, 'field')}, but ${model} has ${names.length}; mend the row, ` +
          'set ragged_rows: keep to read it anyway, or set header_row or footer_rows if it is not data',
      );
    }
    const last = names.length - 1;
    return names.map((_, at) =>
      at === last ? cells.slice(last).join(this.source.delimiter) : (cells[at] ?? ''),
    );
  }

  private fail(row: Row, problem: string): never {
    throw new DataFileError(
      `${this.source.where(row.line)}: ${shown(row.cells.join(this.source.delimiter))} ${problem}`,
    );
  }
}
