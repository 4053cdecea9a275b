import { crc32, deflateRawSync } from 'node:zlib';

function zip(entries: Record<string, string>): Buffer {
  const bodies: Buffer[] = [];
  const directory: Buffer[] = [];
  for (const [path, text] of Object.entries(entries)) {
    const name = Buffer.from(path);
    const plain = Buffer.from(text);
    const packed = deflateRawSync(plain);
    const common = Buffer.alloc(26);
    common.writeUInt16LE(20, 0);
    common.writeUInt16LE(8, 4);
    [crc32(plain), packed.length, plain.length, name.length].forEach((field, at) =>
      common.writeUInt32LE(field, 10 + 4 * at),
    );
    const tail = Buffer.alloc(14);
    tail.writeUInt32LE(Buffer.concat(bodies).length, 10);
    directory.push(Buffer.from('504b01021400', 'hex'), common, tail, name);
    bodies.push(Buffer.from('504b0304', 'hex'), common, name, packed);
  }
  const end = Buffer.from('504b0506'.padEnd(44, '0'), 'hex');
  end.writeUInt16LE(Object.keys(entries).length, 8);
  end.writeUInt16LE(Object.keys(entries).length, 10);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(Buffer.concat(bodies).length, 16);
  return Buffer.concat([...bodies, ...directory, end]);
}

export const STYLE = { date: 1, timestamp: 2, zip: 3, money: 4 };

/** Text, a number, nothing, or a cell's attributes and inner XML. */
type Cell = string | number | null | [attributes: string, xml: string];

export const styled = (style: keyof typeof STYLE, value: number): Cell => [
  `s="${STYLE[style]}"`,
  `<v>${value}</v>`,
];

/** A workbook laid out as Excel writes it. A sheet whose name begins with a dot is hidden. */
export function workbook(sheets: Record<string, Cell[][]>, properties = ''): Buffer {
  const strings: string[] = [];
  const cellXml = (cell: Cell, reference: string) => {
    if (cell === null) {
      return '';
    }
    if (Array.isArray(cell)) {
      return `<c r="${reference}" ${cell[0]}>${cell[1]}</c>`;
    }
    if (typeof cell === 'number') {
      return `<c r="${reference}"><v>${cell}</v></c>`;
    }
    return `<c r="${reference}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
  };
  const rowXml = (cells: Cell[], index: number) =>
    `<row r="${index + 1}">${cells.map((cell, at) => cellXml(cell, String.fromCharCode(65 + at) + (index + 1))).join('')}</row>`;
  const link = (id: string, type: string) =>
    `<Relationship Id="${id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${type}" Target="${id}.xml"/>`;
  const names = Object.keys(sheets);
  const listed = names.map(
    (name, at) =>
      `<sheet name="${name}" r:id="sheet${at}"${name[0] === '.' ? ' state="hidden"' : ''}/>`,
  );
  const links = names.map((_, at) => link(`sheet${at}`, 'worksheet'));
  return zip({
    ...Object.fromEntries(
      Object.values(sheets).map((rows, at) => [
        `xl/sheet${at}.xml`,
        `<worksheet><sheetData>${rows.map(rowXml).join('')}</sheetData></worksheet>`,
      ]),
    ),
    'xl/workbook.xml': `<workbook><workbookPr ${properties}/><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}${link('strings', 'sharedStrings')}${link('styles', 'styles')}</Relationships>`,
    'xl/strings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
    'xl/styles.xml':
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/><numFmt numFmtId="165" formatCode="00000"/>' +
      '<numFmt numFmtId="166" formatCode="[Red]0.00&quot; days&quot;"/></numFmts>' +
      `<cellXfs>${[0, 14, 164, 165, 166].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
  });
}
