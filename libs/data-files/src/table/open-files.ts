import { DataFileError } from '../data-file-error.js';
import type { FoundFile } from '../files/find-files.js';
import { formatOf } from '../files/format.js';
import type { InputFile, ReadContext } from '../files/input-file.js';
import { TempCopies } from '../files/temp-copies.js';
import { openJson } from '../json/json.js';
import { openParquet } from '../parquet/parquet.js';
import { openCsv } from '../rows/csv.js';

async function openFile(
  file: FoundFile,
  copies: TempCopies,
  context: ReadContext,
): Promise<InputFile> {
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
      return (await import('../xlsx/xlsx.js')).openXlsx(file, copies, context);
  }
}

/**
 * Opens the files that are not in `opened`, a cache by fingerprint. Entries for files that are gone
 * or have changed are dropped from it.
 */
export async function openFiles(
  files: FoundFile[],
  opened: Map<string, InputFile>,
  context: ReadContext,
): Promise<InputFile[]> {
  const current = new Set(files.map((file) => file.fingerprint));
  const stale = [...opened].filter(([fingerprint]) => !current.has(fingerprint));
  for (const [fingerprint] of stale) {
    opened.delete(fingerprint);
  }
  context.scratch.retire(stale.flatMap(([, input]) => input.copies.folders));

  const inputs: InputFile[] = [];
  for (const file of files) {
    context.signal.throwIfAborted();
    const copies = new TempCopies(file, context.scratch);
    try {
      const input = opened.get(file.fingerprint) ?? (await openFile(file, copies, context));
      opened.set(file.fingerprint, input);
      inputs.push(input);
    } catch (error) {
      await context.scratch.discard(copies.folders);
      throw explainOpenError(error, file);
    }
  }
  return inputs;
}

/** Turns a missing or forbidden file into a DataFileError. Any other error is returned as it is. */
function explainOpenError(error: unknown, file: FoundFile): unknown {
  const { code, path } = error as NodeJS.ErrnoException;
  if (path === file.path && code === 'EACCES') {
    return new DataFileError(`no permission to read ${file.name}`);
  }
  if (path === file.path && code === 'ENOENT') {
    return new DataFileError(`${file.name} has been removed`);
  }
  return error;
}
