import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { formatOf, jsonTextsOf, whyUnparsable } from '#libs/data-files';
import type { RecordSchema } from '#libs/model';
import { parseJson } from '#libs/records';
import { UsageError } from '../exit.js';
import { nameOfInput, openInput } from './input.js';
import { parseOptions, readTable, withTextColumns } from './read-table.js';

/**
 * A record, or else a text that is not JSON and the reason why. `position` is a line number in
 * JSON, and a row number in other formats.
 */
export type InputRecord = { position: number } & (
  { record: unknown } | { text: string; fault: string }
);

type Consume = (records: InputRecord[]) => Promise<void>;

export interface Input {
  path: string;
  /** The options of a data file, as the user typed them. */
  options: Record<string, string>;
}

function parseRecord(text: string, position: number): InputRecord {
  const record = parseJson(text);
  return record === undefined
    ? { position, text, fault: whyUnparsable(text) }
    : { position, record };
}

async function readJson(
  { path, options }: Input,
  consume: Consume,
  signal: AbortSignal,
): Promise<void> {
  const bytes = await openInput(path);
  signal.addEventListener('abort', () => bytes.destroy());
  for await (const lines of jsonTextsOf(bytes, nameOfInput(path), options.encoding)) {
    const records: InputRecord[] = [];
    for (let index = 0; index < lines.texts.length; index++) {
      const text = lines.texts[index] as string;
      if (text.trim() !== '') {
        records.push(parseRecord(text, lines.lineOf(index)));
      }
    }
    await consume(records);
  }
}

/** Whether `readJson` can honour all of these options. */
function suitsJsonReader(options: Input['options']): boolean {
  return Object.entries(options).every(
    ([key, value]) => key === 'encoding' || (key === 'format' && /^jsonl?$/.test(value)),
  );
}

/**
 * Reads an input's records in batches. JSON is parsed here, so that one broken line costs no other.
 * Every other format is read as a source of data files would read it.
 */
export async function readRecords(
  input: Input,
  schema: RecordSchema,
  consume: Consume,
  signal: AbortSignal,
): Promise<void> {
  const { path, options } = input;
  const stats = path === '-' ? null : await stat(path).catch(() => null);
  if (!stats?.isFile()) {
    // A path that does not exist is left to `readJson`, whose error says so.
    const exists = path === '-' || stats !== null;
    if (exists && !suitsJsonReader(options)) {
      throw new UsageError(
        `${nameOfInput(path)} is read as JSON, and takes only the option encoding; save other formats to a file`,
      );
    }
    return readJson(input, consume, signal);
  }

  const format = options.format || (await formatOf({ path, name: basename(path) }, {}));
  if (format.startsWith('json') && suitsJsonReader(options)) {
    return readJson(input, consume, signal);
  }

  const file = { path, options: parseOptions(options) };
  const hasOwnTypes = format === 'parquet';
  return readTable(
    hasOwnTypes ? file : await withTextColumns(file, schema, signal),
    consume,
    signal,
  );
}
