import type { Readable } from 'node:stream';
import { parseError } from '@clickhouse/client';
import type { Row } from '../driver.js';
import type { Page } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';

/**
 * How `pagesOf` needs the answer written: a line for each row, with every number that a double
 * could spoil in quotes.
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

function rowIn(line: string): Row | null {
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
 * A query that fails after its 200 has begun adds its error to the body, and newer servers then cut
 * the connection.
 */
export async function* pagesOf(body: Readable): AsyncGenerator<Page, void> {
  let columns: string[] | undefined;
  let rest = '';
  let hasFailed = false;
  try {
    for await (const chunk of body.setEncoding('utf8')) {
      rest += chunk as string;
      if (hasFailed) {
        continue;
      }
      const lines = rest.split('\n');
      const rows = lines.slice(0, -1).map(rowIn);
      hasFailed = rows.includes(null);
      rest = lines.slice(hasFailed ? rows.indexOf(null) : -1).join('\n');
      if (hasFailed || rows.length === 0) {
        continue;
      }
      columns ??= rows.shift() as string[];
      yield { columns, rows: rows as Row[] };
    }
  } catch (error) {
    if (!rest.includes('Exception')) {
      throw error;
    }
  }
  if (rest.includes('Exception')) {
    throw parseError(rest);
  }
  if (rest !== '' || !columns) {
    throw new SourceError(
      hasFailed ? 'internal' : 'transient',
      "the answer is cut short, or is not ClickHouse's",
    );
  }
}
