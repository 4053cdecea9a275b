import { suggestion } from '#libs/text';
import { DataFileError, inQuotes } from '../data-file-error.js';
import type { FoundFile } from '../files/find-files.js';
import { emptyInput, type InputFile, type ReadContext } from '../files/input-file.js';
import type { TempCopies } from '../files/temp-copies.js';
import { filledCount, isBlank, looksLikeNames, type RowSource, type TextRow } from '../rows/row.js';
import { cleanCopy } from '../rows/row-input.js';
import { findLayout, readHead } from '../rows/row-layout.js';
import { Archive } from './archive.js';
import { sheetRows } from './sheet-rows.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook.js';

const MAX_NOTE_ROWS = 20;
const MAX_LISTED_SHEETS = 12;

/** Tells what a sheet holds. Notes are a few rows of text, with one cell in each row. */
async function contentOf(
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
): Promise<'nothing' | 'notes' | 'table'> {
  let count = 0;
  for await (const rows of sheetRows(archive, workbook, sheet, '.')) {
    for (const row of rows.filter((candidate) => !isBlank(candidate))) {
      count++;
      if (count > MAX_NOTE_ROWS || filledCount(row) > 1 || !looksLikeNames(row)) {
        return 'table';
      }
    }
  }
  return count === 0 ? 'nothing' : 'notes';
}

function sheetNamed(name: string, workbook: Workbook, file: FoundFile): Sheet {
  const wanted = name.trim().toLowerCase();
  const found = workbook.sheets.find((sheet) => sheet.name.trim().toLowerCase() === wanted);
  if (!found) {
    const names = workbook.sheets.map((sheet) => sheet.name);
    throw new DataFileError(
      `${file.name} has no sheet ${inQuotes(name)}${suggestion(name, names)}`,
    );
  }
  return found;
}

/** Finds the only visible sheet with a table, or else the only one with any values. */
async function detectSheet(
  archive: Archive,
  workbook: Workbook,
  file: FoundFile,
): Promise<Sheet | undefined> {
  const filled: Sheet[] = [];
  const tables: Sheet[] = [];
  for (const sheet of workbook.sheets.filter(({ hidden }) => !hidden)) {
    const content = await contentOf(archive, workbook, sheet);
    if (content !== 'nothing') {
      filled.push(sheet);
    }
    if (content === 'table') {
      tables.push(sheet);
    }
  }

  if (filled.length <= 1 || tables.length === 1) {
    return tables[0] ?? filled[0];
  }
  const names = filled.slice(0, MAX_LISTED_SHEETS).map((sheet) => inQuotes(sheet.name));
  throw new DataFileError(
    `${file.name} has ${filled.length} sheets with values; set sheet to one of ${names.join(', ')}`,
  );
}

/**
 * Reads a sheet's rows. `loaded` holds the workbook only while the copy is made, because its shared
 * strings may be large. A later read, to locate a value for a message, loads it again.
 */
function sheetSource(
  file: FoundFile,
  sheet: Sheet,
  decimalMark: string,
  loaded: { workbook?: Workbook },
): RowSource {
  async function* read(signal: AbortSignal): AsyncGenerator<TextRow[]> {
    const archive = await Archive.open(file, signal);
    try {
      yield* sheetRows(
        archive,
        loaded.workbook ?? (await readWorkbook(archive)),
        sheet,
        decimalMark,
      );
    } finally {
      archive.close();
    }
  }
  return {
    where: (line) => `${file.name}, sheet ${inQuotes(sheet.name)}, row ${line}`,
    sparse: true,
    delimiter: ',',
    read,
  };
}

/** Opens a workbook, and copies one sheet to a CSV file for DuckDB to read. */
export async function openXlsx(
  file: FoundFile,
  copies: TempCopies,
  { options, signal }: ReadContext,
): Promise<InputFile> {
  const origin = { file, format: 'xlsx', copies } as const;
  const archive = await Archive.open(file, signal);
  const loaded: { workbook?: Workbook } = {};
  try {
    loaded.workbook = await readWorkbook(archive);
    const sheet =
      options.sheet === undefined
        ? await detectSheet(archive, loaded.workbook, file)
        : sheetNamed(options.sheet, loaded.workbook, file);
    if (!sheet) {
      return emptyInput(origin);
    }

    const source = sheetSource(file, sheet, options.decimal_separator ?? '.', loaded);
    const layout = findLayout(await readHead(source, options, signal), source, options);
    return layout
      ? await cleanCopy({ ...origin, source, layout, options }, signal)
      : emptyInput(origin);
  } finally {
    delete loaded.workbook;
    archive.close();
  }
}
