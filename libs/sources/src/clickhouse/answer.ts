import type { Readable } from 'node:stream';
import { parseError } from '@clickhouse/client';
import type { Row } from '../driver.js';
import type { Page } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';

/**
 * The settings for the format that `pagesOf` reads. It has a line for each row, and quotes every
 * number that a double could spoil.
 */
export const ANSWER_SETTINGS = {
  default_format: 'JSONCompactEachRowWithNames',
  output_format_json_quote_64bit_integers: '1',
  output_format_json_quote_64bit_floats: '1',
  output_format_json_quote_decimals: '1',
  output_format_json_quote_denormals: '1',
  // Otherwise an error would come as one more row.
  http_write_exception_in_output_format: '0',
};

/** Null if the line is not a row, which means that an error's text has begun. */
function parseRow(line: string): Row | null {
  try {
    const values: unknown = JSON.parse(line);
    if (!Array.isArray(values)) {
      return null;
    }
    return values.map((value: unknown) =>
      value === null || typeof value === 'string' ? value : JSON.stringify(value),
    );
  } catch {
    return null;
  }
}

/**
 * Reads an answer's body, with a page for each chunk. A query that fails after the status 200 was
 * sent appends its error to the body, and newer servers then cut the connection.
 */
export async function* pagesOf(body: Readable): AsyncGenerator<Page, void> {
  let columns: string[] | undefined;
  // This is an unfinished line, or else everything from the first line that is not a row.
  let unparsed = '';
  let hasFailed = false;
  try {
    for await (const chunk of body.setEncoding('utf8')) {
      unparsed += chunk as string;
      if (hasFailed) {
        continue;
      }

      const lines = unparsed.split('\n');
      const rows = lines.slice(0, -1).map(parseRow);
      hasFailed = rows.includes(null);
      unparsed = lines.slice(hasFailed ? rows.indexOf(null) : -1).join('\n');
      if (hasFailed || rows.length === 0) {
        continue;
      }
      // The first line has the names of the columns.
      columns ??= rows.shift() as string[];
      yield { columns, rows: rows as Row[] };
    }
  } catch (error) {
    if (!unparsed.includes('Exception')) {
      throw error;
    }
  }

  if (unparsed.includes('Exception')) {
    throw parseError(unparsed);
  }
  if (unparsed !== '' || !columns) {
    throw new SourceError(
      hasFailed ? 'internal' : 'transient',
      "the answer is cut short, or is not ClickHouse's",
    );
  }
}
