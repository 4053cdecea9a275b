import { describe, expect, it } from 'vitest';
import { manyLines, readFile } from '../tables.fixture.js';

const readJson = (text, options?, sql?) => readFile('t.json', text, options, sql);
const A = '{"id":1,"zip":"98765","on":"31/01/2024"}';
const B = '{"id":2.5,"zip":null,"on":"01/02/2024"}';
const TABLE = {
  types: { id: 'DECIMAL(38,1)', zip: 'VARCHAR', on: 'DATE' },
  rows: [
    ['1.0', '98765', '2024-01-31'],
    ['2.5', null, '2024-02-01'],
  ],
};

describe('JSON', () => {
  it.each(
    Object.entries({
      lines: `${A}\n${B}\n`,
      'lines with blanks and a mark': `\uFEFF${A}\r\n  \r\n${B}`,
      'lines that end in CR': `${A}\r${B}\r`,
      'a list': `[${A},${B}]`,
      'an indented list': JSON.stringify(JSON.parse(`[${A},${B}]`), null, 2),
      'indented objects': `${A}\n${B}`.replaceAll(',', ',\n'),
      'a wrapped list': `{"data":[${A},${B}]}`,
      'keys in two spellings': `${A}\n${B.replace('id', 'ID ')}`,
      'UTF-16': Buffer.from(`\uFEFF[${A},${B}]`, 'utf16le'),
    }),
  )('reads %s', async (_, text) => expect(await readJson(text)).toEqual(TABLE));

  it('asks where the rows of a document are', async () => {
    const text = `{"note":"a [b","result":{"n":2,"items":[${A},${B}]}}`;
    await expect(readJson(text)).rejects.toThrow(/list at "result.items"; set records/);
    expect(await readJson(text, { records: 'result.items' })).toEqual(TABLE);
    expect((await readJson(text, { records: '.' }, 'SELECT result.n FROM t')).rows).toEqual([
      ['2'],
    ]);
    await expect(readJson(text, { records: 'items' })).rejects.toThrow('has no list at "items"');
  });

  it('does not take a table by column for one row', async () => {
    await expect(readJson('{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}')).rejects.toThrow(
      'export it as a list of rows',
    );
  });

  it('reads strings as numbers once their decimal mark is given', async () => {
    const { rows } = await readJson('[{"a":"1,5","b":1.5}]', { decimal_separator: ',' });
    expect(rows).toEqual([['1.5', '1.5']]);
  });

  it('keeps long numbers exact', async () => {
    const { rows } = await readJson(
      '[{"a":12345678901234567.89,"b":9223372036854775807,"c":0.0000001}]',
    );
    expect(rows).toEqual([['12345678901234567.89', '9223372036854775807', '0.0000001']]);
  });

  it('sees a late key and late stray values', async () => {
    const text = `${manyLines((id) => `{"a":${id},"b":1}`)}{"a":"n/a","b":[1],"c":true}\n`;
    expect(await readJson(text, {}, 'FROM t WHERE c')).toEqual({
      types: { a: 'VARCHAR', b: 'VARCHAR', c: 'BOOLEAN' },
      rows: [['n/a', '[1]', 'true']],
    });
  });

  it('gives nested values types that hold them all', async () => {
    const text =
      '[{"to":{"city":"Köln"},"tags":["a"],"any":[1]},{"to":{"floor":2},"tags":[],"any":{"x":1}}]';
    const { types } = await readJson(text);
    expect(types).toEqual({
      to: 'STRUCT(city VARCHAR, floor HUGEINT)',
      tags: 'VARCHAR[]',
      any: 'JSON',
    });
  });

  it('counts empty lists and empty objects', async () => {
    expect((await readJson('[]')).rows).toEqual([]);
    expect((await readJson('[{},{}]')).rows).toHaveLength(2);
    expect((await readJson('[{},{"a":1}]')).rows).toEqual([[null], ['1']]);
  });

  it.each([
    ['a broken row', '{"a":oops}', /t\.jsonl, line 20001: .*oops.* is not valid JSON/],
    ['a row that is cut short', '{"a":1', /line 20001.*never closed/],
    ['a row that is no object', '42', /line 20001: "42" is not a JSON object/],
    ['a null row', 'null', /line 20001: "null" is not a JSON object/],
    ['a key given twice', '{"a":1,"a":2}', /line 20001: the row has the key "a" twice/],
  ])('names %s', async (_, row, message) => {
    await expect(
      readFile('t.jsonl', `${manyLines((id) => `{"a":${id}}`)}${row}\n{"a":1}\n`),
    ).rejects.toThrow(message);
  });

  it('refuses a list that is cut short after a comma', async () => {
    await expect(readJson(`[${manyLines((id) => `{"a":${id}},`)}`)).rejects.toThrow('cut short');
  });

  it('names the line of an ambiguous date', async () => {
    await expect(readJson(`[\n${B}\n]`)).rejects.toThrow(
      /t\.json, line 2: "01\/02\/2024".*date_format/,
    );
  });
});
