import { counted } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import type { FileOptions } from '../options.js';
import { cellKind, isBlank, isFilled, type RowSource, type TextRow } from './row.js';
import type { RowLayout } from './row-layout.js';

/** A regex for the label of a row of totals. It is in lower case, and valid in DuckDB too. */
export const TOTAL_LABEL =
  ' *(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|итого|合計|合计):? *';
const totalLabel = new RegExp(`^${TOTAL_LABEL}$`, 'i');

/** Picks the rows of data out of a file's rows, and gives each the header's width. */
export class DataRowFilter {
  /** The last `footer_rows` rows, which are the footer unless more rows follow. */
  private readonly held: { row: TextRow; blanksBefore: number }[] = [];
  private pendingBlanks = 0;
  private totalRowCount = 0;
  private lastDataRow: TextRow | undefined;
  /** The number of columns up to the last one that has a name. */
  private readonly namedWidth: number;

  constructor(
    private readonly layout: RowLayout,
    private readonly source: RowSource,
    private readonly options: FileOptions,
  ) {
    this.namedWidth = layout.names.findLastIndex(isFilled) + 1;
  }

  /** In a table of one column a missing value looks like a blank row, so blank rows are kept. */
  private get keepsBlanks(): boolean {
    const byDefault = this.layout.names.length === 1 ? 'keep' : 'skip';
    return (this.options.blank_rows ?? byDefault) === 'keep';
  }

  /** Takes the next rows of the file, and yields the cells of those that are known to be data. */
  *take(rows: readonly TextRow[]): Generator<string[]> {
    for (const row of rows) {
      if (row.line < this.layout.firstDataLine) {
        continue;
      }
      if (isBlank(row)) {
        if (this.keepsBlanks) {
          this.pendingBlanks++;
        }
        continue;
      }

      this.held.push({ row, blanksBefore: this.pendingBlanks });
      this.pendingBlanks = 0;
      const ready =
        this.held.length > (this.options.footer_rows ?? 0) ? this.held.shift() : undefined;
      if (!ready) {
        continue;
      }

      if (ready.blanksBefore > 0) {
        yield* this.blankRows(ready.blanksBefore);
      }
      yield this.fitToHeader(ready.row);
      if (totalLabel.test(ready.row.cells.find(isFilled) ?? '')) {
        this.totalRowCount++;
      }
      this.lastDataRow = ready.row;
    }
  }

  /** Yields trailing blank rows if the option keeps them, and refuses a final row of totals. */
  *finish(): Generator<string[]> {
    if (this.options.blank_rows === 'keep' && this.held.length === 0) {
      yield* this.blankRows(this.pendingBlanks);
    }

    const [label = '', ...figures] = this.lastDataRow?.cells.filter(isFilled) ?? [];
    const isTotal =
      totalLabel.test(label) &&
      figures.length > 0 &&
      figures.every((cell) => cellKind(cell) === 'number');
    if (
      this.lastDataRow &&
      isTotal &&
      this.totalRowCount === 1 &&
      this.options.footer_rows === undefined
    ) {
      this.fail(
        this.lastDataRow,
        'looks like a row of totals; set footer_rows to 1 to skip it, or to 0 to read it as data',
      );
    }
  }

  private *blankRows(count: number): Generator<string[]> {
    for (let left = count; left > 0; left--) {
      yield this.layout.names.map(() => '');
    }
  }

  private fitToHeader(row: TextRow): string[] {
    const { names, spaced, headerLine } = this.layout;
    const cells = spaced ? row.cells.map((cell) => cell.trim()) : row.cells;
    if (cells.length === names.length) {
      return cells;
    }

    const lacksNothing =
      cells.length < names.length && (this.source.sparse || cells.length >= this.namedWidth);
    if (!lacksNothing && this.options.ragged_rows !== 'keep') {
      const reference = headerLine === 0 ? 'the first row' : `the header on line ${headerLine}`;
      this.fail(
        row,
        `has ${counted(cells.length, 'field')}, but ${reference} has ${names.length}; mend the row, ` +
          'set ragged_rows: keep to read it anyway, or set header_row or footer_rows if it is not data',
      );
    }

    // Missing cells are left empty, and surplus cells are joined to the last column.
    const lastIndex = names.length - 1;
    return names.map((_, index) =>
      index === lastIndex
        ? cells.slice(lastIndex).join(this.source.delimiter)
        : (cells[index] ?? ''),
    );
  }

  private fail(row: TextRow, problem: string): never {
    throw new DataFileError(
      `${this.source.where(row.line)}: ${inQuotes(row.cells.join(this.source.delimiter))} ${problem}`,
    );
  }
}
