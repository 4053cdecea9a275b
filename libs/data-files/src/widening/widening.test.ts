import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Exact } from '#libs/results';
import { project } from '../tables.fixture.js';

/**
 * Reads each column of the project's files by itself. Gives its type and its values, or its error.
 */
async function readColumns({ prepare }, options = {}) {
  const table = await prepare('.', options);
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  onTestFinished(() => instance.closeSync());
  const ask = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
  await connection.run(`SET TimeZone = 'UTC'; CREATE VIEW t AS ${table.sql}`);
  const columns = {};
  for (const [name, type] of await ask('DESCRIBE t')) {
    columns[name] = await ask(`SELECT CAST("${name}" AS VARCHAR) FROM t`).then(
      (rows) => [type, ...rows.flat()],
      (error) => error.message,
    );
  }
  return columns;
}

/**
 * Writes a.parquet and b.parquet with a column for each pair of expressions, and reads them as one
 * table.
 */
async function unite(pairs, options?) {
  const files = project();
  for (const [side, name] of ['a.parquet', 'b.parquet'].entries()) {
    await files.writeParquet(
      name,
      `SELECT ${pairs.map((pair, index) => `${pair[side]} AS c${index}`)}`,
    );
  }
  return Object.values(await readColumns(files, options));
}

describe('Parquet files that disagree', () => {
  const WIDENED = [
    [
      '5::DECIMAL(38,0)',
      '-0.25::DECIMAL(38,18)',
      ['DECIMAL(38,18)', '5.000000000000000000', '-0.250000000000000000'],
    ],
    ['1::DECIMAL(38,2)', '-0.004::DECIMAL(10,4)', ['DECIMAL(38,4)', '1.0000', '-0.0040']],
    [
      `'${'9'.repeat(30)}'::DECIMAL(38,0)`,
      '0.25::DECIMAL(38,18)',
      ['DECIMAL(38,2)', `${'9'.repeat(30)}.00`, '0.25'],
    ],
    ['7::INTEGER', '1.25::DECIMAL(5,2)', ['DECIMAL(12,2)', '7.00', '1.25']],
    ['7::BIGINT', '0.5::DOUBLE', ['DOUBLE', '7.0', '0.5']],
    ['7::BIGINT', "'NaN'::DOUBLE", ['DOUBLE', '7.0', 'nan']],
    ['9007199254740993', '0.5::DOUBLE', ['DECIMAL(38,1)', '9007199254740993.0', '0.5']],
    [
      '1152921504606846976',
      '2 ** 60',
      ['DECIMAL(38,0)', '1152921504606846976', '1152921504606846976'],
    ],
    ['16777217', '0.1::FLOAT', ['DOUBLE', '16777217.0', '0.1']],
    ['7', '0.1::FLOAT', ['FLOAT', '7.0', '0.1']],
    ['0.1::FLOAT', '0.1::DOUBLE', ['DOUBLE', '0.1', '0.1']],
    ['0.1::DECIMAL(38,18)', '0.1::DOUBLE', ['DOUBLE', '0.1', '0.1']],
    ['200::UTINYINT', '-1::TINYINT', ['SMALLINT', '200', '-1']],
    ['true', '2', ['INTEGER', '1', '2']],
    ["'007'", '7', ['VARCHAR', '007', '7']],
    ["'é\\x41'", "encode('ü')", ['VARCHAR', 'é\\x41', 'ü']],
    ["'é'", "'\\xFF'::BLOB", ['BLOB', '\\xC3\\xA9', '\\xFF']],
    ['NULL::VARCHAR', '7', ['INTEGER', null, '7']],
    ["DATE '2025-03-01'", 'NULL::DOUBLE', ['DATE', '2025-03-01', null]],
    [
      "'2025-03-01 10:00:00.5'::TIMESTAMP_NS",
      "TIMESTAMP '9999-12-31'",
      ['TIMESTAMP', '2025-03-01 10:00:00.5', '9999-12-31 00:00:00'],
    ],
    [
      '[9007199254740993]',
      '[0.5::DOUBLE, NULL]',
      ['DECIMAL(38,1)[]', '[9007199254740993.0]', '[0.5, NULL]'],
    ],
    ['[[0.1::FLOAT]]', '[[2::DOUBLE]]', ['DOUBLE[][]', '[[0.1]]', '[[2.0]]']],
    ['[]::VARCHAR[]', '[1]', ['INTEGER[]', '[]', '[1]']],
    [
      "{'Sum': 5::DECIMAL(38,0), 'old': 1}",
      `{'it''s "new"': 'x', 'sum': 0.5::DECIMAL(38,1)}`,
      [
        `STRUCT("it's ""new""" VARCHAR, sum DECIMAL(38,1), "old" INTEGER)`,
        `{'it\\'s "new"': NULL, 'sum': 5.0, 'old': 1}`,
        `{'it\\'s "new"': x, 'sum': 0.5, 'old': NULL}`,
      ],
    ],
    [
      'NULL::STRUCT(a INTEGER)',
      "{'b': 1}",
      ['STRUCT(b INTEGER, a INTEGER)', null, "{'b': 1, 'a': NULL}"],
    ],
    [
      'MAP {1: 16777217}',
      'MAP {5000000000: 0.1::FLOAT}',
      ['MAP(BIGINT, DOUBLE)', '{1=16777217.0}', '{5000000000=0.1}'],
    ],
  ];

  it('are widened to a type that holds every value', async () => {
    expect(await unite(WIDENED)).toEqual(WIDENED.map(([, , expected]) => expected));
  });

  it('name the column, both files and both types when there is none', async () => {
    const cases = [
      ['9007199254740993', "'NaN'::DOUBLE", '"c0" is BIGINT in a.parquet but DOUBLE in b.parquet'],
      [
        '1e37::DECIMAL(38,0)',
        '0.25',
        '"c1" is DECIMAL(38,0) in a.parquet but DECIMAL(3,2) in b.parquet',
      ],
      [
        "'2025-03-01 10:00:00.000000001'::TIMESTAMP_NS",
        "TIMESTAMP '9999-12-31'",
        '"c2" is TIMESTAMP_NS in a.parquet but TIMESTAMP in b.parquet',
      ],
      [
        "[{'at': 20250301}]",
        "[{'at': DATE '2025-03-01'}]",
        '"c3[].at" is INTEGER in a.parquet but DATE in b.parquet',
      ],
      ['[1]', '1', '"c4" is INTEGER[] in a.parquet but INTEGER in b.parquet'],
    ];
    expect(await unite(cases)).toEqual(
      cases.map(([, , message]) => expect.stringContaining(message)),
    );
  });

  it('follow column_types instead', async () => {
    const pairs = [
      ['20250301', "DATE '2025-03-01'"],
      ['0.1::FLOAT', '1'],
    ];
    expect(await unite(pairs, { column_types: { c0: 'text', c1: 'double' } })).toEqual([
      ['VARCHAR', '20250301', '2025-03-01'],
      ['DOUBLE', '0.1', '1.0'],
    ]);
  });

  /** For each type a value that few others can hold, as that type prints it. */
  const EXTREMES = Object.entries({
    BOOLEAN: 'true',
    TINYINT: '-128',
    UINTEGER: '4294967295',
    BIGINT: '-9223372036854775807',
    UBIGINT: '18446744073709551615',
    'DECIMAL(9,4)': '-12345.6789',
    'DECIMAL(38,0)': '9'.repeat(38),
    'DECIMAL(38,30)': `0.${'1'.repeat(30)}`,
    FLOAT: '0.1',
    DOUBLE: '1.2345678901234568e-10',
    DATE: '9999-12-31',
    TIMESTAMP: '1600-01-01 10:00:00.000001',
    TIMESTAMP_NS: '2025-03-01 10:00:00.000000001',
    'TIMESTAMP WITH TIME ZONE': '2025-03-01 10:00:00+00',
    TIME: '10:00:00.000001',
    TIME_NS: '10:00:00.000000001',
    INTERVAL: '1 day',
    UUID: '00000000-0000-0000-0000-00000000000a',
    VARCHAR: 'é',
    BLOB: 'abc',
    JSON: '[1]',
  });

  function meaningOf(text) {
    const bare = text
      .replace(/^"(.*)"$/, '$1')
      .replace(/^true$/, '1')
      .replace(/\+00$/, '')
      .replace(' 00:00:00', '');
    return /^-?[\d.]+(e[-+]\d+)?$/.test(bare) ? new Exact(bare).toFixed() : bare;
  }

  it.each(EXTREMES.slice(0, -1))(
    'keep or refuse the values of %s beside every other type',
    async (type, value) => {
      const others = EXTREMES.slice(EXTREMES.findIndex(([name]) => name === type) + 1);
      const columns = await unite(
        others.map(([other, text]) => [`'${value}'::${type}`, `'${text}'::${other}`]),
      );
      for (const [index, [other, text]] of others.entries()) {
        const column = columns[index];
        if (Array.isArray(column)) {
          expect(column.slice(1).map(meaningOf), other).toEqual([value, text].map(meaningOf));
        } else {
          expect(column).toContain(`"c${index}" is ${type} in a.parquet but ${other} in b.parquet`);
        }
      }
    },
  );
});

describe('text files that disagree', () => {
  it('are not rounded to doubles', async () => {
    const columns = await readColumns(
      project({
        'a.csv': 'id,fine\n9007199254740993,1.000000000000000056e-01\n',
        'b.csv': 'id,fine\n1e-30,1e300\n',
      }),
    );
    expect(columns.id).toMatch(
      /a\.csv, line 2: "9007199254740993".*BIGINT in a\.csv and its DECIMAL\(38,30\) in b\.csv/,
    );
    expect(columns.fine).toEqual(['DOUBLE', '0.1', '1e+300']);
  });

  it.each([
    ['read together', (row) => row],
    ['read apart', (row) => `[${row}]`],
  ])('keep the whole numbers nested in JSON files that are %s', async (_, wrap) => {
    const columns = await readColumns(
      project({
        'a.json':
          '{"k":1,"o":{"id":9007199254740993,"x":0.5},"l":[],"far":[9007199254740993],"n":[true]}',
        'b.json': wrap('{"k":2,"o":{"id":0.5,"x":1},"l":[1],"far":[1e300],"n":[1]}'),
      }),
    );
    expect(columns).toMatchObject({
      o: [
        'STRUCT(id DECIMAL(38,1), x DOUBLE)',
        "{'id': 9007199254740993.0, 'x': 0.5}",
        "{'id': 0.5, 'x': 1.0}",
      ],
      l: ['HUGEINT[]', '[]', '[1]'],
      far: expect.stringContaining('"far[]" is HUGEINT in a.json but DOUBLE in b.json'),
      n: ['VARCHAR[]', '[true]', '[1]'],
    });
  });

  it('give text for a JSON value beside a list, and JSON for a list beside an object', async () => {
    const files = project({ 'a.json': '{"x":1,"y":[1]}', 'b.json': '[{"x":["a"],"y":{"k":1}}]' });
    expect(await readColumns(files)).toEqual({
      x: ['VARCHAR', '1', '["a"]'],
      y: ['JSON', '[1]', '{"k":1}'],
    });
  });
});
