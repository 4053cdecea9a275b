import { suggestion } from '#libs/text';
import { adviceOn, serialDateAdvice } from './advice.js';
import { DataFileError, shown } from './data-file-error.js';
import type { FoundFile } from './find-files.js';
import { formatOf, refuseIdleOptions } from './format.js';
import { readGroups, unreadable } from './groups.js';
import { Inspector, isUnreadable } from './inspector.js';
import { openJson } from './json/json.js';
import { layoutOf } from './table-layout.js';
import { newestFiles } from './newest.js';
import { openParquet, readSchemas } from './parquet.js';
import { type Context, Copies, type Part } from './part.js';
import type { PreparedColumn, PreparedTable } from './prepared-table.js';
import { openCsv } from './rows/csv.js';
import type { Scratch } from './scratch.js';
import { selectFrom } from './select.js';
import { isEmpty, paddedWidth, type TableColumn, tableColumns } from './table-columns.js';
import { ColumnRules } from './types/column-rules.js';
import type { Finder } from './types/complaints.js';

async function openFile(file: FoundFile, copies: Copies, context: Context): Promise<Part> {
  const format = await formatOf(file, context.options);
  switch (format) {
    case 'parquet':
      return openParquet(file, copies);
    case 'csv':
    case 'tsv':
      return openCsv(file, format, copies, context);
    case 'json':
    case 'jsonl':
      return openJson(file, format, copies, context);
    case 'xlsx':
      return (await import('./xlsx/xlsx.js')).openXlsx(file, copies, context);
  }
}

/** Opens the files that are new, and lets go of those that are gone or have changed. */
async function refresh(
  files: FoundFile[],
  opened: Map<string, Part>,
  context: Context,
): Promise<Part[]> {
  const current = new Set(files.map((file) => file.stamp));
  const stale = [...opened].filter(([stamp]) => !current.has(stamp));
  for (const [stamp] of stale) {
    opened.delete(stamp);
  }
  context.scratch.retire(stale.flatMap(([, part]) => part.copies.folders));

  const parts: Part[] = [];
  for (const file of files) {
    context.signal.throwIfAborted();
    const copies = new Copies(file, context.scratch);
    try {
      const part = opened.get(file.stamp) ?? (await openFile(file, copies, context));
      opened.set(file.stamp, part);
      parts.push(part);
    } catch (error) {
      await context.scratch.discard(copies.folders);
      const { code, path } = error as NodeJS.ErrnoException;
      if (path !== file.path || (code !== 'EACCES' && code !== 'ENOENT')) {
        throw error;
      }
      throw new DataFileError(
        code === 'EACCES' ? `no permission to read ${file.name}` : `${file.name} has been removed`,
      );
    }
  }
  return parts;
}

/** A folder may hold a report beside its data, or the same rows twice over. */
function refuseMixture([first, ...others]: Part[]): void {
  const kindOf = (part: Part): string => part.format.replace('tsv', 'csv').replace('jsonl', 'json');
  const other = first && others.find((part) => kindOf(part) !== kindOf(first));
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
    `the options name a column ${shown(unknown)} that ${file.name} does not have${suggestion(unknown, names)}`,
  );
}

/** Gives `work` a DuckDB to look through the files with. */
async function inspect<T>(
  scratch: Scratch,
  signal: AbortSignal,
  work: (finder: Finder) => Promise<T>,
): Promise<T> {
  const inspector = new Inspector(scratch, signal);
  try {
    return await work({ inspector, signal });
  } finally {
    await inspector.close();
  }
}

/**
 * Work that few queries need. It is done when it is first asked for, and again only if it failed.
 */
function onDemand<T>(
  scratch: Scratch,
  work: (finder: Finder) => Promise<T>,
): (signal: AbortSignal) => Promise<T> {
  let done: { answer: T } | undefined;
  return async (signal) => (done ??= { answer: await inspect(scratch, signal, work) }).answer;
}

function preparedColumn(column: TableColumn, rules: ColumnRules, scratch: Scratch): PreparedColumn {
  const { name, clash } = column;
  return {
    name,
    clash,
    isEmpty: isEmpty(column, rules),
    paddedTo: paddedWidth(column),
    asDates: serialDateAdvice(column),
    whyText: onDemand(scratch, (finder) => adviceOn(column, finder)),
  };
}

/** `opened` carries the work on each file from one call to the next. */
export async function buildTable(
  files: FoundFile[],
  opened: Map<string, Part>,
  context: Context,
): Promise<PreparedTable> {
  const { options, scratch, signal } = context;
  const parts = (await refresh(files, opened, context)).filter((part) => !part.blank);
  const [first] = parts;
  if (!first) {
    throw new DataFileError(`${files[0]?.name} is empty: it has neither column names nor rows`);
  }
  refuseMixture(parts);
  refuseIdleOptions(options, first.format, first.file.name);

  const rules = new ColumnRules(options, context.timestampsIn);
  const repair = async (part: Part): Promise<Part> => {
    const repaired = (await part.repair?.(signal)) ?? part;
    opened.set(part.file.stamp, repaired);
    return repaired;
  };
  const build = async (finder: Finder): Promise<PreparedTable> => {
    await readSchemas(parts, finder.inspector);
    const groups = await readGroups(parts, { rules, inspector: finder.inspector, repair });
    const newest =
      groups.length > 1 ? newestFiles(parts.map((part) => part.file)).at(-1) : undefined;
    const columns = await tableColumns(groups, newest, rules, finder);
    refuseUnknownColumns(columns, rules, first.file);
    return {
      sql: selectFrom(groups, columns),
      paths: groups.flatMap((group) => group.parts.map((part) => part.path)),
      columns: columns.map((column) => preparedColumn(column, rules, scratch)),
      layout: onDemand(scratch, (later) => layoutOf(groups, columns, rules, later)),
    };
  };
  return inspect(scratch, signal, build).catch((error: unknown) => {
    throw isUnreadable(error) ? unreadable(error, parts) : error;
  });
}
