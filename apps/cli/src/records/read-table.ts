import { resolve } from 'node:path';
import { type Config, configSchema } from '#libs/config';
import type { RecordSchema } from '#libs/model';
import { exactNumber, type Fields, parseJson } from '#libs/records';
import { DATA_FILE_SOURCE_TYPE, type Source, Sources } from '#libs/sources';
import { type Column, findColumn, isNumeric } from '#libs/sql';
import { SystemClock } from '#libs/time';
import { isMapping, parseYaml, validate } from '#libs/yaml-file';
import { UsageError } from '../exit.js';

/** An option's value that is read as YAML: a list, a mapping, a whole number or a boolean. */
const YAML_VALUE = /^([[{].+|\d+|true|false)$/;

/** A data file, with the options that say how to read it. */
export interface DataFile {
  path: string;
  options: Fields;
}

/** Gives `--option` values the types that they would have in assay.yml. */
export function parseOptions(options: Record<string, string>): Fields {
  const parse = (text: string): unknown =>
    YAML_VALUE.test(text) ? parseYaml(text, '--option').documents[0] : text;
  return Object.fromEntries(Object.entries(options).map(([key, text]) => [key, parse(text)]));
}

/** Runs `work` on a source whose one table, `input`, is the file. */
async function withSource<T>(
  { path, options }: DataFile,
  work: (source: Source) => Promise<T>,
): Promise<T> {
  const tables = { input: { ...options, path: '${INPUT}' } };
  const project = { sources: { file: { type: DATA_FILE_SOURCE_TYPE, timeout: '1 day', tables } } };
  const schema = configSchema('assay.yml', { INPUT: resolve(path) });
  const { value: config, problems } = validate<Config>(schema, project, path);
  if (!config) {
    const message = problems[0]?.message.replace(/^sources\.file\.tables\.input[.:] ?/, '');
    throw new UsageError(`--option: ${message}`);
  }

  const sources = new Sources(config.sources, new SystemClock());
  const source = await sources.get('file');
  return work(source).finally(() => sources.close());
}

/** Makes the function that turns a column's text into the value that JSON would have. */
function cellParser(column: Column): (text: string) => unknown {
  if (isNumeric(column)) {
    // Text without a digit is nan, inf or -inf.
    return (text) =>
      /\d/.test(text) ? exactNumber(text) : Number(text.replace('inf', 'Infinity'));
  }
  if (column.family === 'boolean') {
    return (text) => text === 'true';
  }
  return column.family === 'other' ? parseJson : (text) => text;
}

/**
 * Turns type inference off for the columns that the schema must see as they were written: those of
 * text, and times with a format. The user's own `column_types` still win.
 */
export async function withTextColumns(
  file: DataFile,
  schema: RecordSchema,
  signal: AbortSignal,
): Promise<DataFile> {
  const { columns } = await withSource(file, (source) => source.describe(['input'], signal));
  const names = columns.map(({ name }) => name);
  const textColumns = schema.columns
    .filter(({ type, timeFormat }) => type === 'text' || timeFormat !== undefined)
    .flatMap(({ name }) => findColumn(name, names) ?? []);

  const textTypes = Object.fromEntries(textColumns.map((name) => [name, 'text']));
  const userTypes = isMapping(file.options.column_types) ? file.options.column_types : {};
  return { ...file, options: { ...file.options, column_types: { ...textTypes, ...userTypes } } };
}

/** Reads a data file as a source would, and passes its rows on in batches, numbered from 1. */
export function readTable(
  file: DataFile,
  consume: (records: { position: number; record: Fields }[]) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  return withSource(file, async (source) => {
    const { columns } = await source.describe(['input'], signal);
    const parsers = columns.map(cellParser);
    const outputs = columns.map(({ name, family }, index) => {
      const column = source.dialect.identifier(name);
      return `${family === 'other' ? `to_json(${column})` : column} AS c${index}`;
    });

    let position = 0;
    const recordOf = (row: (string | null)[]): { position: number; record: Fields } => {
      position += 1;
      const fields = row.map((text, at) => [
        columns[at]?.name,
        text === null ? null : parsers[at]?.(text),
      ]);
      return { position, record: Object.fromEntries(fields) as Fields };
    };

    await source.stream(
      `SELECT ${outputs.join(', ')} FROM input`,
      async (nextRows) => {
        for (let rows = await nextRows(); rows.length > 0; rows = await nextRows()) {
          await consume(rows.map(recordOf));
        }
      },
      signal,
    );
  });
}
