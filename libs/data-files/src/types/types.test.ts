import { describe, expect, it } from 'vitest';
import { manyLines, readCsv } from '../tables.fixture.js';

const csvOf = (values, delimiter = ',') =>
  `k${delimiter}v\n${values.map((value) => `x${delimiter}"${value}"\n`).join('')}`;

async function column(values, options = {}, delimiter = ',') {
  const { types, rows } = await readCsv(csvOf(values, delimiter), options, 'SELECT v FROM t');
  return [types.v, ...rows.flat()];
}

describe('numbers', () => {
  it.each([
    [
      ['9223372036854775807', '-9223372036854775808'],
      ['BIGINT', '9223372036854775807', '-9223372036854775808'],
    ],
    [
      ['9223372036854775808', ''],
      ['HUGEINT', '9223372036854775808', null],
    ],
    [
      ['12345678901234567.89', '.1'],
      ['DECIMAL(38,2)', '12345678901234567.89', '0.10'],
    ],
    [
      ['1.5e3', '25E-3'],
      ['DECIMAL(38,3)', '1500.000', '0.025'],
    ],
    [
      ['1.2345e+04', '1e2'],
      ['BIGINT', '12345', '100'],
    ],
    [
      ['1e300', '2'],
      ['DOUBLE', '1e+300', '2.0'],
    ],
    [
      ['1,234.5', '12,34,567'],
      ['DECIMAL(38,1)', '1234.5', '1234567.0'],
    ],
    [
      ['1.234,5', '-2'],
      ['DECIMAL(38,1)', '1234.5', '-2.0'],
    ],
    [
      ['1\u00A0234,5', '−2'],
      ['DECIMAL(38,1)', '1234.5', '-2.0'],
    ],
    [
      ['1.234', '5.678'],
      ['DECIMAL(38,3)', '1.234', '5.678'],
    ],
    [
      [' 1', '+2 '],
      ['BIGINT', '1', '2'],
    ],
    [
      ['TRUE', 'false'],
      ['BOOLEAN', 'true', 'false'],
    ],
  ])('reads %j exactly', async (values, expected) =>
    expect(await column(values)).toEqual(expected),
  );

  it.each([
    [['01234', '98765']],
    [['+4915112345678']],
    [['192.168.100.200']],
    [['612 345 678']],
    [['12E34']],
    [['1'.repeat(39)]],
    [['1.5', 'NaN']],
    [['1.5', '2,5']],
    [['2024-02-28', '2024-02-30']],
    [['2024-01-31', '31/01/2024']],
    [['13/01/2024', '01/13/2024']],
  ])('leaves %j as text', async (values) =>
    expect(await column(values)).toEqual(['VARCHAR', ...values]),
  );

  it('judges a column by every row', async () => {
    const text = `a,b,c,d,e\n${manyLines((id) => `${id},${id},2024-01-01,,1`)}n/a,0.125,2024-01-01 10:00:00,7, 1\n`;
    const { types, rows } = await readCsv(text, {}, 'FROM t WHERE d = 7');
    expect(Object.values(types)).toEqual([
      'VARCHAR',
      'DECIMAL(38,3)',
      'TIMESTAMP',
      'BIGINT',
      'BIGINT',
    ]);
    expect(rows).toEqual([['n/a', '0.125', '2024-01-01 10:00:00', '7', '1']]);
  });

  it('asks whether 1,234 is more than a thousand', async () => {
    await expect(column(['5', '1,234'])).rejects.toThrow(
      /t\.csv, line 3: "1,234" in the column "v".*decimal_separator/,
    );
    await expect(column(['1.234'], {}, ';')).rejects.toThrow('decimal_separator');
    expect(await column(['1,234'], { decimal_separator: '.' })).toEqual(['BIGINT', '1234']);
    expect(await column(['1,234'], { decimal_separator: ',' })).toEqual(['DECIMAL(38,3)', '1.234']);
  });

  it('takes the decimal mark from the other columns', async () => {
    expect((await readCsv('a;b;c\n1.234;2,5;1,234\n')).rows).toEqual([['1234', '2.5', '1.234']]);
    expect((await readCsv('a,b\n"1,234",2.5\n')).rows).toEqual([['1234', '2.5']]);
  });
});

describe('dates', () => {
  it.each([
    '2024-01-31',
    '31/01/2024',
    '1/31/2024',
    '31.01.2024',
    '2024/01/31',
    '31 Jan 2024',
    'January 31, 2024',
    '31-JAN-24',
    '1/31/24',
  ])('reads %s, alone and with a time', async (day) => {
    expect(await column([day])).toEqual(['DATE', '2024-01-31']);
    expect(await column([`${day} 13:05`, day])).toEqual([
      'TIMESTAMP',
      '2024-01-31 13:05:00',
      '2024-01-31 00:00:00',
    ]);
  });

  it.each([
    '2024-01-31T12:00:00+02:00',
    '2024-01-31T10:00Z',
    '2024-01-31 05:00:00 -0500',
    '2024-01-31 10:00:00 UTC',
    '31/01/2024 11:00:00+01:00',
  ])('reads %s as an instant', async (value) =>
    expect(await column([value])).toEqual(['TIMESTAMP WITH TIME ZONE', '2024-01-31 10:00:00+00']),
  );

  it('reads a twelve-hour clock', async () => {
    expect(await column(['1/31/2024 1:05 PM'])).toEqual(['TIMESTAMP', '2024-01-31 13:05:00']);
  });

  it('settles day and month by a row far below', async () => {
    const text = `k,v\n${manyLines(() => 'x,01/02/2024')}x,01/13/2024\n`;
    expect((await readCsv(text, {}, 'SELECT min(v) FROM t')).rows).toEqual([['2024-01-02']]);
  });

  it('fails only the queries that use an ambiguous column', async () => {
    const text = csvOf(['01/01/2024', '01/02/2024']);
    expect((await readCsv(text, {}, 'SELECT count(*), max(k) FROM t')).rows).toEqual([['2', 'x']]);
    await expect(readCsv(text, {}, 'SELECT count(*) FROM t WHERE v IS NULL')).rejects.toThrow(
      /line 3: "01\/02\/2024" in the column "v".*set date_format to DD\/MM\/YYYY or MM\/DD\/YYYY/,
    );
  });

  it.each([
    ['DD/MM/YYYY', '01/02/2024'],
    ['m/d/yy', '2/1/24'],
    ['%m/%d/%Y', '02/01/2024'],
    [{ V: 'YYYYMMDD' }, '20240201'],
    [{ v: 'excel' }, '45323'],
  ])('follows the format %j', async (date_format, value) => {
    expect(await column([value], { date_format })).toEqual(['DATE', '2024-02-01']);
  });

  it('does not overrule a format', async () => {
    expect(await column(['01/31/2024'], { date_format: 'DD/MM/YYYY' })).toEqual([
      'VARCHAR',
      '01/31/2024',
    ]);
  });
});

describe('column_types', () => {
  it('overrides what is detected', async () => {
    expect(await column(['12'], { column_types: { v: 'text' } })).toEqual(['VARCHAR', '12']);
    expect(await column(['007'], { column_types: { v: 'number' } })).toEqual(['BIGINT', '7']);
    expect(await column(['1,5'], { column_types: { v: 'double' } })).toEqual(['DOUBLE', '1.5']);
    expect(await column(['yes', 'N'], { column_types: { v: 'boolean' } })).toEqual([
      'BOOLEAN',
      'true',
      'false',
    ]);
    expect(await column([], { column_types: { v: 'date' } })).toEqual(['DATE']);
  });

  it('reads amounts as accountants write them', async () => {
    const amounts = await column(['$1,234.50', '(7.75)', '2-', '$-3', ''], {
      column_types: { v: 'number' },
    });
    expect(amounts).toEqual(['DECIMAL(38,2)', '1234.50', '-7.75', '-2.00', '-3.00', null]);
  });

  it('names a value that does not fit, and a column that does not exist', async () => {
    await expect(column(['1', 'x'], { column_types: { v: 'number' } })).rejects.toThrow(
      /line 3: "x".*not a number/,
    );
    await expect(column(['45322'], { column_types: { v: 'date' } })).rejects.toThrow(
      /"45322".*\{v: excel\}/,
    );
    await expect(column(['1'], { column_types: { vv: 'text' } })).rejects.toThrow(
      /"vv".*did you mean "v"/,
    );
  });
});
