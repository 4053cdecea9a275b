import type { RawColumn } from '../duckdb/raw-table.js';
import { literal } from '../duckdb/sql-text.js';
import { namesPartOfTime } from '../files/folder-columns.js';
import type { ColumnType, FileOptions } from '../options.js';
import { DECLARED_NUMBERS, NUMBERS, PADDED_NUMBERS } from './numbers.js';
import { timeFormats, userTimeFormats } from './times.js';
import { BOOLEANS, DECLARED_BOOLEANS, type ValueFormat } from './value-format.js';

/** Column names in options are matched without regard to case or Unicode form. */
function byColumnName<T>(given: Record<string, T> = {}): Map<string, T> {
  return new Map(
    Object.entries(given).map(([name, value]) => [name.normalize().toLowerCase(), value]),
  );
}

/** Applies a table's options to its columns: their declared types, formats and markers for NULL. */
export class ColumnRules {
  private readonly types: Map<string, ColumnType>;
  private readonly dateFormats: Map<string, string>;
  /** The time formats of a column without a `date_format` of its own. */
  private readonly defaultTimes: ValueFormat[];

  constructor(
    readonly options: FileOptions,
    /** The zone of timestamps without an offset. */
    readonly timestampsIn: string,
  ) {
    const dateFormat = options.date_format;
    const isForWholeTable = typeof dateFormat === 'string';
    this.types = byColumnName(options.column_types);
    this.dateFormats = byColumnName(isForWholeTable ? {} : dateFormat);
    this.defaultTimes = timeFormats(isForWholeTable ? dateFormat : undefined);
  }

  /** The columns that options name, in lower case. */
  get named(): string[] {
    return [...this.types.keys(), ...this.dateFormats.keys()];
  }

  declaredType(name: string): ColumnType | undefined {
    return this.types.get(name.toLowerCase());
  }

  /**
   * The SQL for the column's text, trimmed if the option says so, and with NULL for its markers.
   */
  textSqlOf({ sql, kind }: RawColumn): string {
    if (kind === 'typed') {
      return sql;
    }
    const trimmed = this.options.trim ? `nullif(trim(${sql}), '')` : sql;
    return (this.options.null_values ?? []).reduce(
      (text, marker) => `nullif(${text}, ${literal(marker)})`,
      trimmed,
    );
  }

  /** The formats to try on the column's values, most likely first. */
  formatsOf({ name, kind }: RawColumn): ValueFormat[] {
    if (kind === 'typed') {
      return [];
    }
    const declared = this.declaredType(name);
    const dateFormat = this.dateFormats.get(name.toLowerCase());
    const times = dateFormat === undefined ? this.defaultTimes : userTimeFormats(dateFormat);
    // JSON numbers and folder names are written by programs, so `decimal_separator` does not apply.
    const mark = kind === 'scalar' || kind === 'folder' ? '.' : this.options.decimal_separator;
    const numbers = (declared ? DECLARED_NUMBERS : NUMBERS).filter(
      ({ convention }) => convention === undefined || mark === undefined || convention === mark,
    );

    switch (declared) {
      case 'text':
        return [];
      case 'number':
      case 'double':
        return numbers;
      case 'boolean':
        return [DECLARED_BOOLEANS];
      case 'date':
        return times.filter((format) => format.type === 'DATE');
      case 'timestamp':
        return times.filter((format) => format.type !== 'DATE');
      case undefined:
        if (dateFormat !== undefined) {
          return times;
        }
        if (kind === 'folder' && namesPartOfTime(name)) {
          return [...numbers, PADDED_NUMBERS, BOOLEANS, ...times];
        }
        if (kind !== 'string') {
          return [...numbers, BOOLEANS, ...times];
        }
        // JSON has a type for numbers, so its strings are read as numbers only if an option asks.
        return mark === undefined ? times : [...numbers, ...times];
    }
  }
}
