import { posix } from 'node:path';
import type { Archive } from './archive.js';
import { type CellStyle, styleOf } from './cell-text.js';

export interface Sheet {
  name: string;
  /** The path of its XML in the archive. */
  entry: string;
  hidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  /** The shared strings, which cells refer to by index. */
  strings: string[];
  styles: CellStyle[];
  /** Workbooks from old Macs count their days from 1904. */
  from1904: boolean;
}

/** Excel writes control characters as `_x000D_`. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) {
    return text;
  }
  return text.replace(/_x([\dA-F]{4})_/g, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
}

async function readStrings(archive: Archive, entry: string): Promise<string[]> {
  const strings: string[] = [];
  let current = '';
  let inText = false;
  // Japanese text carries its pronunciation, which is no part of the value.
  let inPronunciation = false;
  await archive.read(entry, {
    open: (tag) => {
      if (tag === 'rPh') {
        inPronunciation = true;
      }
      inText = tag === 't' && !inPronunciation;
    },
    text: (text) => {
      if (inText) {
        current += text;
      }
    },
    close: (tag) => {
      inText = false;
      if (tag === 'rPh') {
        inPronunciation = false;
      }
      if (tag !== 'si') {
        return;
      }
      strings.push(unescapeText(current));
      current = '';
    },
  });
  return strings;
}

async function readStyles(archive: Archive, entry: string): Promise<CellStyle[]> {
  const codes = new Map<number, string>();
  const styles: CellStyle[] = [];
  let section = '';
  await archive.read(entry, {
    open: (tag, attribute) => {
      if (tag === 'numFmts' || tag === 'cellXfs') {
        section = tag;
      }
      const id = Number(attribute('numFmtId') ?? 0);
      if (tag === 'numFmt' && section === 'numFmts') {
        codes.set(id, attribute('formatCode') ?? '');
      }
      if (tag === 'xf' && section === 'cellXfs') {
        styles.push(styleOf(id, codes.get(id)));
      }
    },
    close: (tag) => {
      if (tag === section) {
        section = '';
      }
    },
  });
  return styles;
}

/** Reads all that is needed to make sense of a sheet, but none of the sheets. */
export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const links: { id?: string; type?: string; entry: string }[] = [];
  await archive.read('xl/_rels/workbook.xml.rels', {
    open: (_, attribute) => {
      const entry = posix.resolve('/xl', attribute('Target') ?? '').slice(1);
      links.push({ id: attribute('Id'), type: attribute('Type')?.split('/').at(-1), entry });
    },
  });

  const workbook: Workbook = { sheets: [], strings: [], styles: [], from1904: false };
  await archive.read('xl/workbook.xml', {
    open: (tag, attribute) => {
      if (tag === 'workbookPr') {
        workbook.from1904 ||= ['1', 'true'].includes(attribute('date1904') ?? '');
      }
      const link = tag === 'sheet' ? links.find(({ id }) => id === attribute('id')) : undefined;
      if (link?.type !== 'worksheet') {
        return;
      }
      const hidden = (attribute('state') ?? 'visible') !== 'visible';
      workbook.sheets.push({ name: attribute('name') ?? '', entry: link.entry, hidden });
    },
  });

  for (const { type, entry } of links) {
    if (type === 'sharedStrings') {
      workbook.strings = await readStrings(archive, entry);
    }
    if (type === 'styles') {
      workbook.styles = await readStyles(archive, entry);
    }
  }
  return workbook;
}
