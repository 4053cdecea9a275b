import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { type Config, configSchema } from '#libs/config';
import { formatOf, jsonTextsOf, whyUnparsable } from '#libs/data-files';
import type { RecordSchema } from '#libs/model';
import { exactNumber, type Fields, parseJson } from '#libs/records';
import { type Source, Sources } from '#libs/sources';
import { type Column, findColumn, isNumeric } from '#libs/sql';
import { SystemClock } from '#libs/time';
import { isMapping, parseYaml, validate } from '#libs/yaml-file';
import { UsageError } from '../exit.js';
import { nameOfInput, openInput } from './input.js';

/**
 * A record, or the text and the reason why it is none. `position` is a line of JSON, or else counts
 * rows.
 */
export type InputRecord = { position: number } & (
  { record: unknown } | { text: string; fault: string }
);

type Consume = (records: InputRecord[]) => Promise<void>;

export interface Input {
  path: string;
  /** The options of a data file, with values as typed. */
  options: Record<string, string>;
}

async function readJson(
  { path, options }: Input,
  consume: Consume,
  signal: AbortSignal,
): Promise<void> {
  const bytes = await openInput(path);
  signal.addEventListener('abort', () => bytes.destroy());
  for await (const rows of jsonTextsOf(bytes, nameOfInput(path), options.encoding)) {
    const records = rows.texts.flatMap((text, index): InputRecord | [] => {
      if (text.trim() === '') {
        return [];
      }
      const record = parseJson(text);
      const position = rows.lineOf(index);
      return record === undefined
        ? { position, text, fault: whyUnparsable(text) }
        : { position, record };
    });
    await consume(records);
  }
}

function sourcesFor(path: string, options: Fields): Sources {
  const project = {
    sources: {
      file: {
        type: 'duckdb',
        timeout: '1 day',
        tables: { input: { ...options, path: '${INPUT}' } },
      },
    },
  };
  const { value, problems } = validate<Config>(
    configSchema('assay.yml', { INPUT: resolve(path) }),
    project,
    path,
  );
  if (!value) {
    throw new UsageError(
      `--option: ${problems[0]?.message.replace(/^sources\.file\.tables\.input[.:] ?/, '')}`,
    );
  }
  return new Sources(value.sources, new SystemClock());
}

function cellReader(column: Column): (text: string) => unknown {
  if (isNumeric(column)) {
    return (text) =>
      /\d/.test(text) ? exactNumber(text) : Number(text.replace('inf', 'Infinity'));
  }
  if (column.family === 'boolean') {
    return (text) => text === 'true';
  }
  return column.family === 'other' ? parseJson : (text) => text;
}

/**
 * A column that the schema says is text must stay as written, and a time is read in the schema's
 * own format.
 */
function typesFor(columns: readonly Column[], schema: RecordSchema): Fields {
  const names = columns.map(({ name }) => name);
  const asWritten = schema.columns.filter(
    ({ type, timeFormat }) => type === 'text' || timeFormat !== undefined,
  );
  return Object.fromEntries(
    asWritten.flatMap(({ name }) => findColumn(name, names) ?? []).map((name) => [name, 'text']),
  );
}

async function readTable(
  input: Input,
  schema: RecordSchema,
  isTyped: boolean,
  consume: Consume,
  signal: AbortSignal,
): Promise<void> {
  const asYaml = (text: string): unknown =>
    /^([[{].+|\d+|true|false)$/.test(text) ? parseYaml(text, '--option').documents[0] : text;
  const options = Object.fromEntries(
    Object.entries(input.options).map(([key, text]) => [key, asYaml(text)]),
  );
  const withSource = async <T>(more: Fields, work: (source: Source) => Promise<T>): Promise<T> => {
    const sources = sourcesFor(input.path, { ...options, ...more });
    return work(await sources.get('file')).finally(() => sources.close());
  };
  const describe = async (source: Source): Promise<Column[]> =>
    (await source.describe(['input'], signal)).columns;
  const given = isMapping(options.column_types) ? options.column_types : {};
  const types = isTyped
    ? {}
    : { column_types: { ...typesFor(await withSource({}, describe), schema), ...given } };

  await withSource(types, async (source) => {
    const columns = await describe(source);
    const readers = columns.map(cellReader);
    const cells = columns.map(({ name, family }, index) => {
      const cell = source.dialect.identifier(name);
      return `${family === 'other' ? `to_json(${cell})` : cell} AS c${index}`;
    });
    let position = 0;
    const recordOf = (row: (string | null)[]): InputRecord => ({
      position: (position += 1),
      record: Object.fromEntries(
        row.map((text, at) => [columns[at]?.name, text === null ? null : readers[at]?.(text)]),
      ) as Fields,
    });
    await source.stream(
      `SELECT ${cells.join(', ')} FROM input`,
      async (next) => {
        for (let rows = await next(); rows.length > 0; rows = await next()) {
          await consume(rows.map(recordOf));
        }
      },
      signal,
    );
  });
}

/**
 * Reads JSON itself, so that one broken line costs no other; every other format as a `duckdb`
 * source would.
 */
export async function readRecords(
  input: Input,
  schema: RecordSchema,
  consume: Consume,
  signal: AbortSignal,
): Promise<void> {
  const { path, options } = input;
  const isFile = path !== '-' && (await stat(path).catch(() => null))?.isFile() === true;
  const isPlainJson = Object.keys(options).every(
    (key) => key === 'encoding' || (key === 'format' && /^jsonl?$/.test(options[key] ?? '')),
  );
  if (!isFile && !isPlainJson && (path === '-' || (await stat(path).catch(() => null)))) {
    throw new UsageError(
      `${nameOfInput(path)} is read as JSON, and takes only the option encoding; save other formats to a file`,
    );
  }
  const format =
    isFile && !options.format
      ? await formatOf({ path, name: basename(path) }, {})
      : (options.format ?? 'json');
  if (!isFile || (isPlainJson && format.startsWith('json'))) {
    return readJson(input, consume, signal);
  }
  return readTable(input, schema, format === 'parquet', consume, signal);
}
