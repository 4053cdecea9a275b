import { messageOf, oneLine, truncate } from '#libs/text';
import { DataFileError, shown } from '../data-file-error.js';
import type { JsonRecord } from './record-splitter.js';

/**
 * A string that is never closed runs to the end, so that it is not searched again from each of its
 * quotes.
 */
const STRING = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"?';
const TOKEN = new RegExp(`(${STRING})(\\s*:)?|[{}[\\]]|-?\\d[\\d.eE+-]*`, 'g');
/**
 * What Python writes and people leave, and DuckDB accepts: NaN, Infinity and a comma after the last
 * item.
 */
const LIBERTY = new RegExp(`(${STRING})|-?\\b(?:NaN|Infinity)\\b|,(?=\\s*[}\\]])`, 'g');
const LONE_SURROGATE = /\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f]\w\w)/gi;

/** The spelling that a name has as a column. DuckDB's names ignore case. */
export const columnName = (key: string): string => oneLine(key).trim().normalize() || 'column';
export const columnKey = (key: string): string => columnName(key).toLowerCase();

export function parseRecord({ line, text }: JsonRecord, name: string): Record<string, unknown> {
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    const strict = text.replace(
      LIBERTY,
      (found, string?: string) => string ?? (found === ',' ? ' ' : '0'),
    );
    try {
      return JSON.parse(strict) as Record<string, unknown>;
    } catch (error) {
      const reason = oneLine(truncate(messageOf(error), 100));
      throw new DataFileError(
        `${name}, line ${line}: ${shown(text.replace(/\s+/g, ' '))} is not valid JSON: ${reason}`,
      );
    }
  }
}

/** Rewrites rows so that DuckDB reads them faithfully, and remembers what it took. */
export class RecordCleaner {
  /**
   * Columns in which a number has been put in quotes, because DuckDB would round it to a double.
   */
  readonly quoted = new Set<string>();
  private readonly columns = new Map<string, { key: string; spelling: string }>();
  private readonly spellings = new Map<string, string>();

  constructor(private readonly name: string) {}

  /** The row on one line, with each key spelled as it first was. */
  clean(record: JsonRecord): string {
    parseRecord(record, this.name);
    const seen = new Set<string>();
    let depth = 0;
    let key = '';
    const cleaned = record.text.replace(TOKEN, (token, string?: string, colon?: string) => {
      if (token === '{' || token === '[') {
        depth++;
      } else if (token === '}' || token === ']') {
        depth--;
      } else if (depth === 1 && string !== undefined && colon !== undefined) {
        const column = this.columnOf(string);
        key = column.key;
        if (seen.size === seen.add(key).size) {
          throw new DataFileError(
            `${this.name}, line ${record.line}: the row has the key ${shown(key)} twice`,
          );
        }
        return `${column.spelling}:`;
      } else if (depth === 1 && string === undefined && token.length > 16 && /[.eE]/.test(token)) {
        this.quoted.add(key);
        return `"${token}"`;
      }
      return token;
    });
    return cleaned
      .replace(/[\r\n]\s*/g, ' ')
      .replace(LONE_SURROGATE, (found, lone?: string) => (lone === undefined ? found : '\uFFFD'));
  }

  private columnOf(written: string): { key: string; spelling: string } {
    let column = this.columns.get(written);
    if (!column) {
      const name = columnName(JSON.parse(written) as string);
      const key = name.toLowerCase();
      column = { key, spelling: this.spellings.get(key) ?? JSON.stringify(name) };
      this.spellings.set(key, column.spelling);
      this.columns.set(written, column);
    }
    return column;
  }
}
