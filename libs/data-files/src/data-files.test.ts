import { existsSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { RETIRED_COPY_MS } from './files/scratch.js';
import { DataFileError, fileOptionsShape } from './index.js';
import { project, run } from './tables.fixture.js';

const TITLED = 'Orders\n\nid,name\n1,Ann\n';

describe('several files', () => {
  it('are united by column name, whatever their dialects', async () => {
    const { read } = project({
      'a.csv': 'id,amount,zip\n1,1.5,98765\n',
      'b.csv': 'ZIP;Amount;ID;note\n01234;2,25;2;x\n',
      'c.csv': 'id,amount\n',
      'd.csv': '',
    });
    expect(await read('*.csv')).toEqual({
      types: { id: 'BIGINT', amount: 'DECIMAL(38,2)', zip: 'VARCHAR', note: 'VARCHAR' },
      rows: [
        ['1', '1.50', '98765', null],
        ['2', '2.25', '01234', 'x'],
      ],
    });
  });

  it('are found by a glob with many stars, without backtracking for ever', async () => {
    const { read } = project({
      [`${'a'.repeat(100)}.csv`]: 'id\n1\n',
      [`${'a'.repeat(100)}b.csv`]: 'id\n2\n',
    });
    expect((await read(`${'*a'.repeat(12)}*b.csv`)).rows).toEqual([['2']]);
    await expect(read(`${'*a'.repeat(12)}/*.csv`)).rejects.toThrow("stars in a folder's name");
  });

  it('may each spell dates their own way, and settle each other', async () => {
    const { read } = project({
      'a.csv': 'day\n2024-01-05\n',
      'b.csv': 'day\n31/01/2024\n',
      'c.csv': 'day\n01/02/2024\n',
    });
    expect((await read('*.csv')).rows).toEqual([['2024-01-05'], ['2024-01-31'], ['2024-02-01']]);
  });

  it('name the one that is at fault', async () => {
    const { read } = project({
      'a.csv': 'x,y\n1,2\n',
      'b.csv': 'x,y\n1,2\n3\n',
      'c.csv': 'x,y\n1,2\n',
    });
    await expect(read('.')).rejects.toThrow('b.csv, line 3');
  });

  it('take columns from key=value folders inside the project', async () => {
    const { read } = project(
      {
        't/ds=2025-01-01/city=S%C3%A3o/a.csv': 'id,name\n2,Bob\n',
        't/ds=2025-01-02/city=__HIVE_DEFAULT_PARTITION__/a.csv': TITLED,
        't/_SUCCESS': 'x',
      },
      'assay-test=1-',
    );
    expect(await read('t')).toEqual({
      types: { id: 'BIGINT', name: 'VARCHAR', ds: 'DATE', city: 'VARCHAR' },
      rows: [
        ['2', 'Bob', '2025-01-01', 'São'],
        ['1', 'Ann', '2025-01-02', null],
      ],
    });
  });

  it('may have a column called filename', async () => {
    const { read, writeParquet } = project({
      'j/n=1/a.jsonl': '{"filename":"x"}',
      'j/n=2/a.jsonl': '{"filename":"y"}',
    });
    await writeParquet('p/n=1/a.parquet', "SELECT 'x' AS filename");
    await writeParquet('p/n=2/a.parquet', "SELECT 'y' AS filename");
    for (const path of ['j', 'p']) {
      expect((await read(path, {}, "FROM t WHERE filename = 'y'")).rows).toEqual([['y', '2']]);
      expect((await read(path, {}, 'FROM t WHERE n = 2')).rows).toEqual([['y', '2']]);
    }
  });

  it('must be of one format, and must exist', async () => {
    const { read } = project({ 'a.csv': 'x\n1\n', 'b.json': '[{"x":2}]' });
    await expect(read('.')).rejects.toThrow('a.csv is csv but b.json is json');
    expect((await read('.', { format: 'json' })).rows).toEqual([['2']]);
    await expect(read('*.parquet')).rejects.toThrow(new DataFileError('no file matches *.parquet'));
    await expect(read('a.csv', { sheet: 'x' })).rejects.toThrow('sheet does not apply to a.csv');
  });

  it('may have pattern characters in their names and in the project’s', async () => {
    const { read, directory } = project(
      { 'x[1].csv': 'n\n1\n', 'x1.csv': 'n\n2\n', 'y (1).csv': 'n\n3\n' },
      "assay [a]'s*-",
    );
    expect((await read('x[1].csv')).rows).toEqual([['1']]);
    expect((await read('y (*).csv')).rows).toEqual([['3']]);
    expect((await read(join(directory, '*.csv'), {}, 'SELECT sum(n) FROM t')).rows).toEqual([
      ['6'],
    ]);
  });
});

describe('Parquet', () => {
  it('unites schemas that have grown', async () => {
    const { read, writeParquet } = project();
    await writeParquet('a.parquet', "SELECT 1 AS id, 'f' AS filename");
    await writeParquet('b.parquet', "SELECT 'x' AS note, 5000000000 AS ID");
    expect(await read('*.parquet')).toEqual({
      types: { id: 'BIGINT', filename: 'VARCHAR', note: 'VARCHAR' },
      rows: [
        ['1', 'f', null],
        ['5000000000', null, 'x'],
      ],
    });
  });

  it('lets a filter on a folder column skip files', async () => {
    const { prepare, write, writeParquet } = project();
    for (const day of [1, 2, 3]) {
      await writeParquet(`ds=2025-01-0${day}/a.parquet`, `SELECT ${day} AS n`);
    }
    const table = await prepare('*/*.parquet');
    write('ds=2025-01-02/a.parquet', 'unreadable, were it opened');
    expect((await run(table, "SELECT n FROM t WHERE ds >= DATE '2025-01-03'")).rows).toEqual([
      ['3'],
    ]);
  });

  it('names a damaged file', async () => {
    const { read, writeParquet } = project({ 'b.parquet': 'PAR1\x15 and no more than that' });
    await writeParquet('a.parquet', 'SELECT 1 AS n');
    await expect(read('*.parquet')).rejects.toThrow(/^b\.parquet cannot be read/);
  });
});

describe('a long life', () => {
  it('sees files added, removed and rewritten under the same size and time', async () => {
    const { read, write, directory } = project({ 'a.csv': TITLED });
    const ids = async () => (await read('*.csv', {}, 'SELECT id FROM t ORDER BY id')).rows.flat();
    utimesSync(join(directory, 'a.csv'), 1000, 1000);
    expect(await ids()).toEqual(['1']);
    write('a.csv', TITLED.replace('1', '7'));
    utimesSync(join(directory, 'a.csv'), 1000, 1000);
    expect(await ids()).toEqual(['7']);
    write('b.csv', 'id\n8\n');
    expect(await ids()).toEqual(['7', '8']);
    rmSync(join(directory, 'a.csv'));
    expect(await ids()).toEqual(['8']);
  });

  it('reads a clean file in place, and copies any other once', async () => {
    const { prepare, write, directory } = project({ 'a.csv': TITLED });
    const [first, second] = await Promise.all([prepare('*.csv'), prepare('*.csv')]);
    expect(second).toEqual(first);
    write('b.csv', 'id,name\n2,Bob\n');
    expect((await prepare('*.csv')).paths).toEqual([...first.paths, join(directory, 'b.csv')]);
  });

  it('keeps a replaced copy for queries in flight, then removes it', async () => {
    const { prepare, write, files } = project({ 'a.csv': TITLED });
    const old = await prepare('a.csv');
    expect(statSync(old.paths[0]).mode & 0o077).toBe(0);
    write('a.csv', `${TITLED}2,Bob\n`);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const current = await prepare('a.csv');
    expect((await run(old)).rows).toHaveLength(1);
    vi.advanceTimersByTime(RETIRED_COPY_MS);
    await vi.waitUntil(() => !existsSync(old.paths[0]), 30_000);
    expect((await run(current)).rows).toHaveLength(2);
    await files.close();
    expect(existsSync(current.paths[0])).toBe(false);
  });

  it('lets one caller give up without failing another', async () => {
    const { prepare } = project({ 'a.csv': TITLED });
    const impatient = new AbortController();
    const left = prepare('a.csv', {}, impatient.signal);
    const stayed = prepare('a.csv');
    impatient.abort();
    await expect(left).rejects.toThrow('aborted');
    expect((await run(await stayed)).rows).toEqual([['1', 'Ann']]);
  });
});

describe('options', () => {
  const schema = z.strictObject(fileOptionsShape);

  it('accepts what people type', () => {
    expect(schema.parse({ delimiter: 'tab', sheet: 2024, null_values: [-999] })).toEqual({
      delimiter: '\t',
      sheet: '2024',
      null_values: ['-999'],
    });
  });

  it.each([
    { date_format: 'dmy please' },
    { date_format: '%Q' },
    { date_format: 'excel' },
    { delimiter: '"' },
    { header_row: -1 },
  ])('refuses %j', (options) => expect(schema.safeParse(options).success).toBe(false));
});
