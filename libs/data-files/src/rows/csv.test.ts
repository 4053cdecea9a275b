import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { manyLines, readCsv, readFile } from '../tables.fixture.js';
import { CsvParser } from './csv-parser.js';

const CLEAN = 'id,name,amount\n1,Ann,10.50\n2,Bob,3.25\n';
const TABLE = {
  types: { id: 'BIGINT', name: 'VARCHAR', amount: 'DECIMAL(38,2)' },
  rows: [
    ['1', 'Ann', '10.50'],
    ['2', 'Bob', '3.25'],
  ],
};

describe('a CSV file gives the clean result', () => {
  it.each(
    Object.entries({
      'as it is': CLEAN,
      'with semicolons and decimal commas': 'id;name;amount\n1;Ann;10,50\n2;Bob;3,25\n',
      'with tabs': CLEAN.replaceAll(',', '\t'),
      'with pipes': CLEAN.replaceAll(',', '|'),
      'with a space after each comma': CLEAN.replaceAll(',', ', '),
      'with every field quoted': CLEAN.replace(/[^,\n]+/g, '"$&"'),
      'with a declared delimiter': `sep=;\n${CLEAN.replaceAll(',', ';')}`,
      'with CRLF': CLEAN.replaceAll('\n', '\r\n'),
      'with CR': CLEAN.replaceAll('\n', '\r'),
      'with CR CR LF': CLEAN.replaceAll('\n', '\r\r\n'),
      'with mixed line ends': CLEAN.replace('\n', '\r\n'),
      'without a last line end': CLEAN.trim(),
      'under a title': `Orders\n${CLEAN}`,
      'under a padded title': `Orders,,\n,,\n${CLEAN}`,
      'under a title with a comma': `Orders, March\n\n${CLEAN}`,
      'under comments': `# Exported: 2024-01-01\n# Source: shop\n${CLEAN}`,
      'under export details': `Exported,2024-01-01\nRows,2\nShop,North\nBy,cron\n\n${CLEAN}`,
      'with blank rows': `\n${CLEAN.replace('\n2', '\n\n  \n,,\n2')},,\n\n`,
      'with spaces around the names': CLEAN.replace('id,name,', 'id ,name ,'),
      'with a delimiter after each row': CLEAN.replaceAll('\n', ',\n'),
      'with a delimiter after each row of data': CLEAN.replace(/(\d)\n/g, '$1,\n'),
    }),
  )('%s', async (_, text) => expect(await readCsv(text)).toEqual(TABLE));

  it.each([
    [
      'a row of totals',
      `${CLEAN}Total,,13.75\n`,
      /line 4: "Total,,13.75".*footer_rows/,
      { footer_rows: 1 },
    ],
    ['a row of units', CLEAN.replace('\n', '\n,,EUR\n'), /line 2.*data_row to 3/, { data_row: 3 }],
    ['a header of two rows', `Who,,What\n${CLEAN}`, /line 2.*header_row/, { header_row: 2 }],
  ])('once an option settles %s', async (_, text, message, options) => {
    await expect(readCsv(text)).rejects.toThrow(message);
    expect(await readCsv(text, options)).toEqual(TABLE);
  });
});

describe('no row is lost', () => {
  it.each([
    [
      'too long',
      '3,Cy,1,2',
      /t\.csv, line 20002: "3,Cy,1,2" has 4 fields, but the header on line 1 has 3.*ragged_rows/,
    ],
    ['too short', '3,Cy', /line 20002: "3,Cy" has 2 fields/],
    ['shifted into an empty last field', '3,Lee, Cy,', /line 20002.*has 4 fields/],
    ['left in an open quote', '3,"Cy,1', /line 20002: ""Cy,1" opens a quote that is never closed/],
  ])('a late row that is %s is named', async (_, row, message) => {
    await expect(
      readCsv(`id,name,amount\n${manyLines((id) => `${id},x,1`)}${row}\n4,Di,1\n`),
    ).rejects.toThrow(message);
  });

  it('keeps ragged rows on request', async () => {
    const { rows } = await readCsv('a,b\n1\n2,x,y\n3,z\n', { ragged_rows: 'keep' });
    expect(rows).toEqual([
      ['1', null],
      ['2', 'x,y'],
      ['3', 'z'],
    ]);
  });

  it('does not take a short header for a title', async () => {
    await expect(readCsv('name,city\nAnn,Paris,x\nBob,Rome,y\n')).rejects.toThrow(
      /line 2.*3 fields/,
    );
    await expect(readCsv('name\nLee, Ann\nRay, Bob\n')).rejects.toThrow(/line 1.*header_row/);
  });

  it('does not take a first row of data for the header', async () => {
    await expect(readCsv('1,Ann\n2,Bob\n')).rejects.toThrow(
      /line 1: "1,Ann" looks like data.*header_row/,
    );
    expect(
      await readCsv('1,Ann\n2,Bob\n', { header_row: 0 }, 'SELECT sum(column_1) FROM t'),
    ).toMatchObject({
      rows: [['3']],
    });
  });

  it('counts a blank line in the only column as a missing value', async () => {
    expect((await readCsv('email\na@x\n\nb@x\n\n')).rows).toEqual([['a@x'], [null], ['b@x']]);
    expect((await readCsv('email\na@x\n\nb@x\n', { blank_rows: 'skip' })).rows).toHaveLength(2);
  });

  it('keeps rows of empty fields on request', async () => {
    expect((await readCsv('a,b\n1,2\n,\n', { blank_rows: 'keep' })).rows).toEqual([
      ['1', '2'],
      [null, null],
    ]);
  });

  it('reads the rows below a name with a line break', async () => {
    expect(await readCsv('"unit\nprice",b\r\n1,"x\r\ny"\r\n')).toEqual({
      types: { 'unit price': 'BIGINT', b: 'VARCHAR' },
      rows: [['1', 'x\r\ny']],
    });
  });

  it('reads rows that begin with # or Total', async () => {
    expect((await readCsv('tag,n\n#a,1\nTotal,2\nb,3\n')).rows).toHaveLength(3);
  });
});

describe('headers and fields', () => {
  it('reads a header alone as an empty table, and refuses an empty file', async () => {
    expect(await readCsv('a,b\n')).toEqual({ types: { a: 'VARCHAR', b: 'VARCHAR' }, rows: [] });
    await expect(readCsv('')).rejects.toThrow('t.csv is empty');
  });

  it('names unnamed and repeated columns', async () => {
    const { types } = await readCsv(`,a,A,"it's ""x"""\n0,1,2,3\n`);
    expect(Object.keys(types)).toEqual(['column_1', 'a', 'A_2', 'it\'s "x"']);
    expect(Object.keys((await readCsv(',a\n0,1\n1,2\n')).types)).toEqual(['column_1', 'a']);
  });

  it('accepts names that end in a colon', async () => {
    expect((await readCsv('Name:,City:\nAnn,Paris\nBob,Rome\n')).rows).toHaveLength(2);
  });

  it('accepts years and dates as names', async () => {
    expect((await readCsv('land,2020,2024-01-01\nFR,1,2\n')).rows).toEqual([['FR', '1', '2']]);
  });

  it('reads one column of decimal commas', async () => {
    expect((await readCsv('amount\n1,5\n2,25\n')).rows).toEqual([['1.50'], ['2.25']]);
  });

  it('leaves stray quotes and spaces in the text', async () => {
    const { rows } = await readFile('t.tsv', 'a\tb\n"Jaws" (1975)\t5" pipe\n x \t""\n');
    expect(rows).toEqual([
      ['"Jaws" (1975)', '5" pipe'],
      [' x ', null],
    ]);
    expect((await readCsv('a,b\n x ,NA\n', { trim: true, null_values: ['NA'] })).rows).toEqual([
      ['x', null],
    ]);
  });

  it('asks about backslashes before quotes', async () => {
    const text = 'a,b\n1,"say \\"hi\\" now"\n';
    await expect(readCsv(text)).rejects.toThrow(/line 2.*escape: backslash/);
    expect((await readCsv(text, { escape: 'backslash' })).rows).toEqual([['1', 'say "hi" now']]);
  });

  it('parses the same rows wherever the text is cut', () => {
    const cell = fc.string({ unit: fc.constantFrom('a', ',', '"', '\n', '\r', ' ') });
    const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { maxLength: 5 });
    const write = (value) => (/[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
    fc.assert(
      fc.property(
        table,
        fc.constantFrom('\n', '\r\n', '\r'),
        fc.integer({ min: 1, max: 9 }),
        (rows, end, size) => {
          const text = rows.map((cells) => cells.map(write).join(',') + end).join('');
          const parser = new CsvParser({ delimiter: ',', quote: '"', backslash: false }, 't.csv');
          const pieces = [...(text.match(new RegExp(`.{1,${size}}`, 'gs')) ?? []), null];
          expect(pieces.flatMap((piece) => parser.push(piece)).map((row) => row.cells)).toEqual(
            rows,
          );
        },
      ),
      { numRuns: 500 },
    );
  });
});
