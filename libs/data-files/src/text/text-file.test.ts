import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { manyLines, readCsv, readFile } from '../tables.fixture.js';

const file = (name, encoding, addBOM = false) =>
  iconv.encode(`id,name\n1,${name}\n`, encoding, { addBOM });
const LONG = `id,name\n${manyLines((id) => `${id},plain`)}`;

describe('encodings', () => {
  it.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le'])(
    'reads %s with and without a mark',
    async (encoding) => {
      for (const marked of [true, false]) {
        expect(await readCsv(file('Zoë 東京', encoding, marked))).toEqual({
          types: { id: 'BIGINT', name: 'VARCHAR' },
          rows: [['1', 'Zoë 東京']],
        });
      }
    },
  );

  it.each([
    'José Müller',
    'Größe 5 €',
    'São João “ação”',
    'Søren Åberg',
    'l’œuvre à Noël',
    'päää 20°C',
    '£5 ½ m²',
  ])('takes %s for Windows-1252', async (name) =>
    expect((await readCsv(file(name, 'windows-1252'))).rows).toEqual([['1', name]]),
  );

  it.each([
    ['Москва', 'windows-1251'],
    ['Łódź Wałęsa', 'windows-1250'],
    ['Jiří Dvořák', 'windows-1250'],
    ['Işık Doğan', 'windows-1254'],
    ['東京タワー', 'shift_jis'],
    ['北京', 'gbk'],
    ['서울', 'euc-kr'],
    ['José Müller', 'macintosh'],
    ['José Müller', 'cp850'],
  ])('asks about %s in %s', async (name, encoding) => {
    await expect(readCsv(file(name, encoding))).rejects.toThrow(
      /t\.csv, line 2: .* is not UTF-8.*set encoding/,
    );
    expect((await readCsv(file(name, encoding), { encoding })).rows).toEqual([['1', name]]);
  });

  it('finds a code page that shows only on the last line', async () => {
    const bytes = iconv.encode(`${LONG}-1,Müller\n`, 'windows-1252');
    expect((await readCsv(bytes, {}, 'SELECT name FROM t WHERE id < 0')).rows).toEqual([
      ['Müller'],
    ]);
  });

  it('names a stray byte in UTF-8, and can show it as damage', async () => {
    const bytes = Buffer.concat([
      Buffer.from(`${LONG}1,Zoë\n`),
      Buffer.from('-1,Müller\n', 'latin1'),
    ]);
    await expect(readCsv(bytes)).rejects.toThrow(
      /line 20003: "-1,M\uFFFDller" is not UTF-8, though other text/,
    );
    const { rows } = await readCsv(bytes, { encoding: 'utf-8' }, 'SELECT name FROM t WHERE id < 0');
    expect(rows).toEqual([['M\uFFFDller']]);
  });

  it('joins accents to their letters', async () => {
    expect((await readCsv('id,name\n1,Zoe\u0308\n')).rows).toEqual([['1', 'Zo\u00EB']]);
  });

  it('refuses an unknown encoding', async () => {
    await expect(readCsv('a\n', { encoding: 'klingon' })).rejects.toThrow(
      'unknown encoding "klingon"',
    );
  });
});

describe('gzip', () => {
  it('reads packed text in any encoding', async () => {
    expect((await readFile('t.csv.gz', gzipSync(file('Zoë', 'utf-16le', true)))).rows).toEqual([
      ['1', 'Zoë'],
    ]);
    expect((await readFile('t.jsonl.GZ', gzipSync('{"a":1}\n'))).rows).toEqual([['1']]);
  });

  it('refuses a file that is cut short', async () => {
    await expect(readFile('t.csv.gz', gzipSync(LONG).subarray(0, -5000))).rejects.toThrow(
      'damaged gzip file',
    );
  });
});
