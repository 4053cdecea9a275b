import { describe, expect, it } from 'vitest';
import { readFile } from '../tables.fixture.js';
import { styled, workbook } from './workbook.fixture.js';

const read = (sheets, options?, properties?) =>
  readFile('t.xlsx', workbook(sheets, properties), options);

describe('xlsx', () => {
  it('reads each kind of cell', async () => {
    const table = await read({
      Orders: [
        ['name', 'amount', 'day', 'at', 'zip', 'paid'],
        [
          'A &amp; B &#x1F600;',
          styled('money', 0.1 + 0.2),
          styled('date', 45322),
          styled('timestamp', 45322.75),
          styled('zip', 1234),
          ['t="b"', '<v>1</v>'],
        ],
        [
          ['t="inlineStr"', '<is><r><t>in</t></r><r><t>line</t></r></is>'],
          ['', '<f>1+1</f><v>1.234</v>'],
        ],
      ],
    });
    expect(Object.values(table.types)).toEqual([
      'VARCHAR',
      'DECIMAL(38,3)',
      'DATE',
      'TIMESTAMP',
      'VARCHAR',
      'BOOLEAN',
    ]);
    expect(table.rows).toEqual([
      ['A & B 😀', '0.300', '2024-01-31', '2024-01-31 18:00:00', '01234', 'true'],
      ['inline', '1.234', null, null, null, null],
    ]);
  });

  it('finds a table below a title and beside a margin', async () => {
    const rows = [['Orders'], [], [null, 'id', 'name'], [null, 1, 'Ann'], [], [null, 2, 'Bob']];
    expect(await read({ Orders: rows })).toEqual({
      types: { id: 'BIGINT', name: 'VARCHAR' },
      rows: [
        ['1', 'Ann'],
        ['2', 'Bob'],
      ],
    });
  });

  it('shows errors and uncalculated formulas as text', async () => {
    const { rows } = await read({
      S: [['n'], [1], [['t="e"', '<v>#DIV/0!</v>']], [['', '<f>A2*2</f>']]],
    });
    expect(rows).toEqual([['1'], ['#DIV/0!'], ['=A2*2']]);
  });

  it('counts days from 1904 where the workbook does', async () => {
    expect((await read({ S: [['day'], [styled('date', 1)]] }, {}, 'date1904="1"')).rows).toEqual([
      ['1904-01-02'],
    ]);
  });

  it('keeps numbers right beside text with decimal commas', async () => {
    const sheets = {
      S: [
        ['a', 'b'],
        [1.234, '2,5'],
      ],
    };
    expect((await read(sheets)).rows).toEqual([['1.234', '2.5']]);
    expect((await read(sheets, { decimal_separator: ',' })).rows).toEqual([['1.234', '2.5']]);
  });

  it('asks which sheet only when several hold tables', async () => {
    expect(
      (
        await read({
          Empty: [],
          About: [['Exported by the shop']],
          '.Lists': [['x']],
          Data: [['a'], [1]],
        })
      ).rows,
    ).toEqual([['1']]);
    const sheets = { North: [['a'], [1]], South: [['a'], [2]] };
    await expect(read(sheets)).rejects.toThrow('set sheet to one of "North", "South"');
    await expect(read(sheets, { sheet: 'Soth' })).rejects.toThrow('did you mean "South"');
    expect((await read(sheets, { sheet: 'south' })).rows).toEqual([['2']]);
  });

  it('names the row of an ambiguous date', async () => {
    await expect(read({ S: [['day'], ['01/02/2024']] })).rejects.toThrow(
      't.xlsx, sheet "S", row 2: "01/02/2024"',
    );
  });

  it('refuses what is not a workbook', async () => {
    const whole = workbook({ S: [['a'], [1]] });
    await expect(readFile('t.xlsx', whole.subarray(0, 200))).rejects.toThrow(
      't.xlsx is not a readable xlsx workbook',
    );
    await expect(readFile('t.xls', Buffer.from('d0cf11e0a1b11ae1', 'hex'))).rejects.toThrow(
      'save it as xlsx',
    );
  });
});
