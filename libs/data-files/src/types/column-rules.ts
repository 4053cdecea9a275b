import { namesPartOfTime } from '../folder-columns.js';
import type { ColumnType, FileOptions } from '../options.js';
import type { RawColumn } from '../part.js';
import { literal } from '../sql-text.js';
import { DECLARED_NUMBERS, NUMBERS, PADDED_NUMBERS } from './numbers.js';
import { BOOLEANS, type Reading } from './reading.js';
import { formattedTimes, timeReadings } from './times.js';

/** What the options say about each column. */
export class ColumnRules {
  private readonly types: Map<string, ColumnType>;
  private readonly formats: Map<string, string>;
  private readonly times: Reading[];

  constructor(
    readonly options: FileOptions,
    /** The zone of timestamps that have none. */
    readonly timestampsIn: string,
  ) {
    const byColumn = <T>(given: Record<string, T> = {}): Map<string, T> =>
      new Map(
        Object.entries(given).map(([name, value]) => [name.normalize().toLowerCase(), value]),
      );
    const format = options.date_format;
    this.types = byColumn(options.column_types);
    this.formats = byColumn(typeof format === 'string' ? {} : format);
    this.times = timeReadings(typeof format === 'string' ? format : undefined);
  }

  /** The columns that options name, in lower case. */
  get named(): string[] {
    return [...this.types.keys(), ...this.formats.keys()];
  }

  declaredType(name: string): ColumnType | undefined {
    return this.types.get(name.toLowerCase());
  }

  /** The column's text, with the markers for NULL taken out. */
  textOf({ sql, holds }: RawColumn): string {
    if (holds === 'typed') {
      return sql;
    }
    const trimmed = this.options.trim ? `nullif(trim(${sql}), '')` : sql;
    return (this.options.null_values ?? []).reduce(
      (text, marker) => `nullif(${text}, ${literal(marker)})`,
      trimmed,
    );
  }

  /** The readings to try, in order. */
  readingsOf({ name, holds }: RawColumn): Reading[] {
    if (holds === 'typed') {
      return [];
    }
    const declared = this.declaredType(name);
    const format = this.formats.get(name.toLowerCase());
    const times = format === undefined ? this.times : formattedTimes(format);
    // Programs write JSON's numbers and folders' names, whatever mark the people who filled the
    // files use.
    const mark = holds === 'scalar' || holds === 'folder' ? '.' : this.options.decimal_separator;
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
        return [
          { ...BOOLEANS, pattern: `${BOOLEANS.pattern}|[01YyNnTtFf]|[Yy](?:es|ES)|[Nn][Oo]` },
        ];
      case 'date':
        return times.filter((reading) => reading.type === 'DATE');
      case 'timestamp':
        return times.filter((reading) => reading.type !== 'DATE');
      case undefined:
        if (format !== undefined) {
          return times;
        }
        if (holds === 'folder' && namesPartOfTime(name)) {
          return [...numbers, PADDED_NUMBERS, BOOLEANS, ...times];
        }
        if (holds !== 'string') {
          return [...numbers, BOOLEANS, ...times];
        }
        // JSON has numbers of its own, so its strings are taken for numbers only on the user's
        // word.
        return mark === undefined ? times : [...numbers, ...times];
    }
  }
}
