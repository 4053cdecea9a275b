import { messageOf, oneLine, truncate } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import type { JsonRecord } from './record-splitter.js';

/**
 * A JSON string. The closing quote is optional, so that an unclosed string is one match and is not
 * searched again from each quote in it.
 */
const STRING = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"?';
const TOKEN = new RegExp(`(${STRING})(\\s*:)?|[{}[\\]]|-?\\d[\\d.eE+-]*`, 'g');
/**
 * What is not JSON but DuckDB accepts: Python's NaN and Infinity, and a trailing comma. Strings are
 * matched too, so that their contents are skipped.
 */
const NON_STANDARD = new RegExp(`(${STRING})|-?\\b(?:NaN|Infinity)\\b|,(?=\\s*[}\\]])`, 'g');
/** Captures an escaped surrogate that has no partner. Whole pairs match without the capture. */
const LONE_SURROGATE = /\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f]\w\w)/gi;
/** A double keeps every digit of a fraction of up to this many characters. */
const MAX_EXACT_FRACTION_LENGTH = 16;

/** The name of the column for a JSON key. */
export const columnName = (key: string): string => oneLine(key).trim().normalize() || 'column';
/** Equal for keys that are the same column, since DuckDB's names ignore case. */
export const columnKey = (key: string): string => columnName(key).toLowerCase();

/** Parses a row to check or search it. NaN and Infinity come out as 0. */
export function parseRecord({ line, text }: JsonRecord, name: string): Record<string, unknown> {
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    const strict = text.replace(
      NON_STANDARD,
      (found, string?: string) => string ?? (found === ',' ? ' ' : '0'),
    );
    try {
      return JSON.parse(strict) as Record<string, unknown>;
    } catch (error) {
      const reason = oneLine(truncate(messageOf(error), 100));
      throw new DataFileError(
        `${name}, line ${line}: ${inQuotes(text.replace(/\s+/g, ' '))} is not valid JSON: ${reason}`,
      );
    }
  }
}

/** Rewrites rows so that DuckDB reads them without loss. */
export class RecordCleaner {
  /**
   * Columns in which a number has been put in quotes, because DuckDB would round it to a double.
   */
  readonly quoted = new Set<string>();
  /** The column for each key, as the key is written in the JSON text. */
  private readonly columns = new Map<string, { key: string; spelling: string }>();
  /** The first spelling of each column. */
  private readonly spellings = new Map<string, string>();

  constructor(private readonly name: string) {}

  /** Gives the row on one line, with each key spelled as it was at its first use. */
  clean(record: JsonRecord): string {
    // This throws if the row is not valid JSON.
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
        // Comparing sizes takes one lookup, where `has` and then `add` would take two.
        const sizeBefore = seen.size;
        seen.add(key);
        if (seen.size === sizeBefore) {
          throw new DataFileError(
            `${this.name}, line ${record.line}: the row has the key ${inQuotes(key)} twice`,
          );
        }
        return `${column.spelling}:`;
      } else if (
        depth === 1 &&
        string === undefined &&
        token.length > MAX_EXACT_FRACTION_LENGTH &&
        /[.eE]/.test(token)
      ) {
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
