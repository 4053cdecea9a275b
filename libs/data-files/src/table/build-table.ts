import { suggestion } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import { Inspector, isUnreadable } from '../duckdb/inspector.js';
import type { FoundFile } from '../files/find-files.js';
import { refuseUnusedOptions } from '../files/format.js';
import type { InputFile, ReadContext } from '../files/input-file.js';
import { newestFiles } from '../files/newest.js';
import type { Scratch } from '../files/scratch.js';
import { readParquetSchemas } from '../parquet/parquet.js';
import type { PreparedColumn, PreparedTable } from '../prepared-table.js';
import { ColumnRules } from '../types/column-rules.js';
import { readGroups, unreadableFileError } from './file-groups.js';
import { openFiles } from './open-files.js';
import { selectFrom } from './select.js';
import { isEmpty, paddedWidth, type TableColumn, tableColumns } from './table-columns.js';
import { layoutOf } from './table-layout.js';
import { numbersAsDatesHint, textColumnHint } from './type-hints.js';

/**
 * Files of different formats are refused, because they may be a report beside the data, or the same
 * rows exported twice.
 */
function refuseMixedFormats([first, ...others]: InputFile[]): void {
  const baseFormat = (input: InputFile): string =>
    input.format.replace('tsv', 'csv').replace('jsonl', 'json');
  const other = first && others.find((input) => baseFormat(input) !== baseFormat(first));
  if (!other) {
    return;
  }
  throw new DataFileError(
    `${first.file.name} is ${first.format} but ${other.file.name} is ${other.format}; narrow the path to one format`,
  );
}

function refuseUnknownColumns(
  columns: readonly TableColumn[],
  rules: ColumnRules,
  file: FoundFile,
): void {
  const names = columns.map((column) => column.name.toLowerCase());
  const unknown = rules.named.find((name) => !names.includes(name));
  if (unknown === undefined || columns.length === 0) {
    return;
  }
  throw new DataFileError(
    `the options name a column ${inQuotes(unknown)} that ${file.name} does not have${suggestion(unknown, names)}`,
  );
}

/** Runs `work` with an Inspector, and closes the Inspector afterwards. */
async function withInspector<T>(
  scratch: Scratch,
  signal: AbortSignal,
  work: (inspector: Inspector) => Promise<T>,
): Promise<T> {
  const inspector = new Inspector(scratch, signal);
  try {
    return await work(inspector);
  } finally {
    await inspector.close();
  }
}

/** Defers work that few queries need until it is first asked for. Only a success is cached. */
function onDemand<T>(
  scratch: Scratch,
  work: (inspector: Inspector) => Promise<T>,
): (signal: AbortSignal) => Promise<T> {
  let cached: { result: T } | undefined;
  return async (signal) => {
    cached ??= { result: await withInspector(scratch, signal, work) };
    return cached.result;
  };
}

function preparedColumn(column: TableColumn, rules: ColumnRules, scratch: Scratch): PreparedColumn {
  const { name, clash } = column;
  return {
    name,
    clash,
    isEmpty: isEmpty(column, rules),
    paddedTo: paddedWidth(column),
    asDates: numbersAsDatesHint(column),
    whyText: onDemand(scratch, (inspector) => textColumnHint(column, inspector)),
  };
}

/**
 * Builds the SELECT that reads `files` as one table. It opens each file, groups the files that one
 * DuckDB reader can read together, and finds one type for each column. `opened` caches the opened
 * files from one call to the next.
 */
export async function buildTable(
  files: FoundFile[],
  opened: Map<string, InputFile>,
  context: ReadContext,
): Promise<PreparedTable> {
  const { options, scratch, signal } = context;
  const inputs = (await openFiles(files, opened, context)).filter((input) => !input.isEmpty);
  const [first] = inputs;
  if (!first) {
    throw new DataFileError(`${files[0]?.name} is empty: it has neither column names nor rows`);
  }
  refuseMixedFormats(inputs);
  refuseUnusedOptions(options, first.format, first.file.name);

  const rules = new ColumnRules(options, context.timestampsIn);
  const repair = async (input: InputFile): Promise<InputFile> => {
    const repaired = (await input.repair?.(signal)) ?? input;
    opened.set(input.file.fingerprint, repaired);
    return repaired;
  };
  const build = async (inspector: Inspector): Promise<PreparedTable> => {
    await readParquetSchemas(inputs, inspector);
    const groups = await readGroups(inputs, { rules, inspector, repair });
    const newest =
      groups.length > 1 ? newestFiles(inputs.map((input) => input.file)).at(-1) : undefined;
    const columns = await tableColumns(groups, newest, rules, inspector);
    refuseUnknownColumns(columns, rules, first.file);

    return {
      sql: selectFrom(groups, columns),
      paths: groups.flatMap((group) => group.inputs.map((input) => input.path)),
      columns: columns.map((column) => preparedColumn(column, rules, scratch)),
      layout: onDemand(scratch, (laterInspector) =>
        layoutOf(groups, columns, rules, laterInspector),
      ),
    };
  };

  try {
    return await withInspector(scratch, signal, build);
  } catch (error) {
    throw isUnreadable(error) ? unreadableFileError(error, inputs) : error;
  }
}
