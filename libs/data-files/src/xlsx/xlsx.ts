import { suggestion } from '#libs/text';
import { DataFileError, shown } from '../data-file-error.js';
import type { FoundFile } from '../find-files.js';
import type { Context, Copies, Part } from '../part.js';
import { findLayout, readHead } from '../rows/layout.js';
import { blankPart, cleanCopy } from '../rows/row-part.js';
import { filledCount, isBlank, looksLikeNames, type Row, type RowSource } from '../rows/row.js';
import { Archive } from './archive.js';
import { sheetRows } from './sheet-rows.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook.js';

const MOST_NOTE_ROWS = 20;

/** Notes are a few rows of text, one cell to a row. */
async function contentOf(
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
): Promise<'nothing' | 'notes' | 'table'> {
  let count = 0;
  for await (const rows of sheetRows(archive, workbook, sheet, '.')) {
    for (const row of rows.filter((candidate) => !isBlank(candidate))) {
      if (++count > MOST_NOTE_ROWS || filledCount(row) > 1 || !looksLikeNames(row)) {
        return 'table';
      }
    }
  }
  return count === 0 ? 'nothing' : 'notes';
}

/** The sheet that is named, or else the only visible one with a table. */
async function chooseSheet(
  archive: Archive,
  workbook: Workbook,
  file: FoundFile,
  name?: string,
): Promise<Sheet | undefined> {
  if (name !== undefined) {
    const named = workbook.sheets.find(
      (sheet) => sheet.name.trim().toLowerCase() === name.trim().toLowerCase(),
    );
    if (named) {
      return named;
    }
    const names = workbook.sheets.map((sheet) => sheet.name);
    throw new DataFileError(`${file.name} has no sheet ${shown(name)}${suggestion(name, names)}`);
  }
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
  const names = filled.slice(0, 12).map((sheet) => shown(sheet.name));
  throw new DataFileError(
    `${file.name} has ${filled.length} sheets with values; set sheet to one of ${names.join(', ')}`,
  );
}

/**
 * `loaded` holds the workbook's text while the copy is made; a later reading, for a message, loads
 * it again.
 */
function sheetSource(
  file: FoundFile,
  sheet: Sheet,
  point: string,
  loaded: { workbook?: Workbook },
): RowSource {
  async function* read(signal: AbortSignal): AsyncGenerator<Row[]> {
    const archive = await Archive.open(file, signal);
    try {
      yield* sheetRows(archive, loaded.workbook ?? (await readWorkbook(archive)), sheet, point);
    } finally {
      archive.close();
    }
  }
  return {
    where: (line) => `${file.name}, sheet ${shown(sheet.name)}, row ${line}`,
    sparse: true,
    delimiter: ',',
    read,
  };
}

export async function openXlsx(
  file: FoundFile,
  copies: Copies,
  { options, signal }: Context,
): Promise<Part> {
  const origin = { file, format: 'xlsx', copies } as const;
  const archive = await Archive.open(file, signal);
  const loaded: { workbook?: Workbook } = {};
  try {
    loaded.workbook = await readWorkbook(archive);
    const sheet = await chooseSheet(archive, loaded.workbook, file, options.sheet);
    if (!sheet) {
      return blankPart(origin);
    }
    const source = sheetSource(file, sheet, options.decimal_separator ?? '.', loaded);
    const layout = findLayout(await readHead(source, options, signal), source, options);
    return layout
      ? await cleanCopy({ ...origin, source, layout, options }, signal)
      : blankPart(origin);
  } finally {
    delete loaded.workbook;
    archive.close();
  }
}
