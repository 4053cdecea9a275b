import { rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Exact } from '#libs/results';
import { Sources } from '#libs/sources';
import { loadProject } from '../../support/project.js';
import { check, numbered } from '../tables.js';
import { createLake } from './lake.js';

/** For each set of rules, its violations as the message lists them. */
async function violationsIn(lake, rules, options?) {
  const results = await lake.run(
    numbered(rules.map((keys) => check({ type: 'schema', ...keys }))),
    options,
  );
  return results.map(({ status, message }) => (status === 'pass' ? '' : lake.short(message)));
}

const listing = (...texts) =>
  texts.map((text) => (text === '' ? '' : expect.stringContaining(text)));

describe('a schema check on files', () => {
  it('names the newest file when it drops or retypes a column', async () => {
    const lake = await createLake({
      'ds=2025-03-02/p.parquet': "SELECT 7 AS code, 1 AS id, {'a': 1} AS s",
      'ds=2025-03-01/p.parquet':
        "SELECT 1 AS id, 'x' AS code, 'DE' AS country, {'a': 1, 'b': 2} AS s",
    });
    const cases = [
      [{ required: ['id', 'country', 'ds'] }, '"country" is missing from ds=2025-03-02/p.parquet'],
      [{ required: ['country'], optional: ['country'] }, ''],
      [{ types: { code: 'text' } }, '"code" is INTEGER in ds=2025-03-02/p.parquet, not text'],
      [{ types: { code: 'integer' } }, '"code" is VARCHAR, not integer'],
      [
        { types: { s: 'struct(a int, b int)' } },
        '"s" is STRUCT(a INTEGER) in ds=2025-03-02/p.parquet',
      ],
      [{ types: { id: 'INTEGER', ds: 'DATE' }, exact: true }, ''],
      [{ forbidden: ['country'] }, '"country" is forbidden, but ds=2025-03-01/p.parquet has it'],
      [{ order: ['id', 'code'] }, '"code" comes before "id" in ds=2025-03-02/p.parquet'],
      [{ positions: { id: 1 } }, '"id" is in place 2 in ds=2025-03-02/p.parquet, not 1'],
      [{ column_count: '= 5' }, 'the number of columns is 4 in ds=2025-03-02/p.parquet'],
      [{ warn: { required: ['country'] } }, '"country" is missing from ds=2025-03-02/p.parquet'],
      [{ same_as: 'w.t' }, ''],
    ];
    expect(
      await violationsIn(
        lake,
        cases.map(([rules]) => rules),
      ),
    ).toEqual(listing(...cases.map(([, text]) => text)));
    expect(
      await lake.values([{ type: 'schema', required: ['gone'], types: { code: 'date' } }]),
    ).toEqual(['2']);
  });

  it.each([
    [
      {
        'z.parquet': 'SELECT 1 AS id, 1.5 AS amount',
        'a.parquet': "SELECT 1::BIGINT AS id, 'x' AS added, 1.5 AS amount",
      },
    ],
    [{ 'z.csv': 'id,amount\n1,1.5\n', 'a.csv': 'id,added,amount\n1,x,2\n' }],
    [{ 'a.csv': 'id,added,amount\n1,x,1.5\n', 'b.csv': 'id,added,amount\n1,7,\n', 'c.csv': '' }],
    [
      {
        'z.json': '[{"id":1,"amount":1.5}]',
        'a.json': '[{"id":1,"added":"x","amount":2}]',
        'b.json': '[]',
      },
    ],
  ])(
    'raises no alarm over an added column, or values that merely fit a narrower type: %j',
    async (files) => {
      const rules = {
        types: { id: 'bigint', added: 'text', amount: 'decimal' },
        order: ['id', 'added', 'amount'],
      };
      expect(await violationsIn(await createLake(files), [rules])).toEqual(['']);
    },
  );

  it.each([
    [
      { 'a.csv': 'id,n,code\n1,1,x\n', 'b.csv': 'n,code\nlost,x\n' },
      ['"id" is missing from b.csv', '"n" is VARCHAR in b.csv', ''],
    ],
    [
      { 'a.csv': 'id,n,code\n1,lost,x\n', 'b.csv': 'id,n,code\n1,1,7\n' },
      ['', '"n" is VARCHAR, not', ''],
    ],
    [
      { 'a.jsonl': '{"id":1,"n":1,"code":"x"}', 'b.jsonl': '{"n":"1","code":7}' },
      ['"id" is missing from b.jsonl', '"n" is VARCHAR in b.jsonl', '"code" is BIGINT in b.jsonl'],
    ],
  ])('sees what text files drop or retype: %j', async (files, expected) => {
    const rules = [{ required: ['id'] }, { types: { n: 'bigint' } }, { types: { code: 'text' } }];
    expect(await violationsIn(await createLake(files), rules)).toEqual(listing(...expected));
  });

  it('sees the fields of structs, in the table and in its newest file', async () => {
    const lake = await createLake({
      'a.parquet':
        "SELECT {'a': 1, 'b': 2, 'c': {'ssn': 'x'}} AS s, [{'sku': 1}] AS items, MAP {'k': 1} AS m",
      'b.parquet':
        "SELECT {'a': 1, 'c': {'ssn': 'x'}} AS s, [{'sku': 1}] AS items, MAP {'k': 1} AS m",
    });
    const cases = [
      [
        {
          required: ['s.a', 'S.C.ssn', 'items.sku'],
          forbidden: ['s.z', '*ssn'],
          types: { 's.a': 'int' },
        },
        '',
      ],
      [{ required: ['s.a', 'items.sku', 'm'], allow_other_columns: false }, ''],
      [{ required: ['s.b'] }, '"s.b" is missing from b.parquet'],
      [{ required: ['S.a'], exact: true }, '"S.a" is missing'],
      [{ forbidden: ['s.b'] }, '"s.b" is forbidden'],
      [{ forbidden: ['*.ssn'] }, '"s.c.ssn" is forbidden'],
      [{ types: { 'items.sku': 'text' } }, '"items.sku" is INTEGER in b.parquet, not text'],
      [{ warn: { forbidden: ['m.k'] } }, 'cannot see "m.k"'],
    ];
    const rules = cases.map(([keys]) => keys);
    expect(await violationsIn(lake, rules)).toEqual(listing(...cases.map(([, text]) => text)));
  });

  it('calls a JSON key dropped only if chance does not explain its absence', async () => {
    const lines = (count, row) =>
      Array.from({ length: count }, (_, id) => JSON.stringify(row(id))).join('\n');
    const bare = (id) => ({ id, s: { a: 1 }, list: [{ a: 1 }] });
    const full = (id) => ({ id, note: 'x', s: { a: 1, b: 1 }, list: [{ a: 1, b: 1 }] });
    const lake = await createLake({
      'a.jsonl': lines(20, (id) => ({
        ...(id % 2 ? full(id) : bare(id)),
        always: id === 0 ? 1 : null,
      })),
      'b.jsonl': lines(5, bare),
    });
    const rules = [
      { required: ['note', 's.b', 'list.b'], types: { note: 'text', s: 'struct(a *, b *)' } },
      { required: ['always'] },
      { forbidden: ['note'] },
    ];
    expect(await violationsIn(lake, rules)).toEqual(
      listing('', '"always" is missing from b.jsonl', 'a.jsonl has it'),
    );
    // Half of the rows had the keys, so ten rows in a row lack them once in 1,024 times.
    await lake.add({ 'c.jsonl': lines(5, bare) });
    const [dropped] = await violationsIn(lake, rules);
    for (const name of ['note', 's.b', 'list.b']) {
      expect(dropped).toContain(`"${name}" is missing from c.jsonl`);
    }
  });

  it.each([
    [
      { 'a.parquet': "SELECT 1 AS id, 'a' AS x", 'b.parquet': 'SELECT 1 AS id, NULL AS x' },
      { x: 'text' },
    ],
    [{ 'a.csv': 'id,x\n' }, { id: 'bigint', x: 'date' }],
    [
      { 'a.csv': 'id,x\n', 'b.csv': 'id,x\n' },
      { id: 'bigint', x: 'text' },
    ],
  ])('takes no type from a column without values: %j', async (files, types) => {
    const rules = [{ types }, { types: { gone: 'text' } }];
    expect(await violationsIn(await createLake(files), rules)).toEqual(
      listing('', '"gone" is missing'),
    );
  });

  it('fails a type that the files cannot agree on', async () => {
    const lake = await createLake({
      'a.parquet': 'SELECT 1 AS due',
      'b.parquet': "SELECT DATE '2025-03-01' AS due",
    });
    expect(await violationsIn(lake, [{ types: { due: 'date' } }, { required: ['due'] }])).toEqual(
      listing('"due" is INTEGER in a.parquet but DATE in b.parquet', ''),
    );
  });

  it('compares the newest files of both tables in same_as', async () => {
    const lake = await createLake({ 'a.csv': 'id,country\n1,DE\n', 'b.csv': 'id\n2\n' });
    const settings = { tables: { ...lake.settings.tables, whole: join(lake.folder, 'a.csv') } };
    const rules = [{ same_as: 'w.whole' }, { data_source_id: 'w.whole', same_as: 'w.t' }];
    expect(await violationsIn(lake, rules, { settings })).toEqual(
      listing('"country" is missing from b.csv', '"country" is not expected (compared with b.csv)'),
    );
  });
});

describe('the newest file', () => {
  it.each([
    ['the one written last', ['z.csv', 'a.csv'], 'a.csv'],
    [
      'in the latest partition, whenever that was written',
      ['ds=2025-03-02/a.csv', 'ds=2025-03-01/a.csv', 'ds=__HIVE_DEFAULT_PARTITION__/a.csv'],
      'ds=2025-03-02/a.csv',
    ],
    [
      'the last one written there',
      ['ds=2025-03-02/z.csv', 'ds=2025-03-02/a.csv'],
      'ds=2025-03-02/a.csv',
    ],
    [
      'in any folder of that partition',
      ['ds=2025-03-02/r=eu/a.csv', 'ds=2025-03-02/r=us/a.csv'],
      'ds=2025-03-02/r=eu/a.csv',
    ],
    [
      'found by numbers, not by text',
      ['year=2025/month=10/a.csv', 'year=2025/month=9/a.csv', 'year=2024/month=12/a.csv'],
      'year=2025/month=10/a.csv',
    ],
    [
      'found by the date in its name',
      ['orders_20250302.csv', 'orders_20250301.csv'],
      'orders_20250302.csv',
    ],
    [
      'found by the date in plain folders',
      ['2025/03/02/a.csv', '2025/02/28/a.csv'],
      '2025/03/02/a.csv',
    ],
    ['not found by digits in an id', ['p-a20310412b.csv', 'p-a20110412b.csv'], 'p-a20110412b.csv'],
    [
      'not found by digits in the id of a folder',
      ['run=f20310412/a.csv', 'run=9c1e/a.csv'],
      'run=9c1e/a.csv',
    ],
    [
      'not found by an id that looks like a date',
      ['store=20240117/a.csv', 'store=17/a.csv'],
      'store=17/a.csv',
    ],
    [
      'found by a date that follows a word',
      ['data20250302.csv', 'data20250301.csv'],
      'data20250302.csv',
    ],
    ['not found by folders that are no times', ['store=9/a.csv', 'store=2/a.csv'], 'store=2/a.csv'],
  ])('is %s', async (_, names, newest) => {
    const lake = await createLake(
      Object.fromEntries(names.map((name) => [name, name === newest ? 'new\n1\n' : 'old\n1\n'])),
    );
    const [old] = await violationsIn(lake, [{ required: ['old'] }]);
    expect(old).toContain(`"old" is missing from ${newest}`);
  });

  it.each([
    ['follows older files', { 'old.csv': -60, 'eu.csv': 0, 'us.csv': 0.2 }],
    ['is the whole table', { 'eu.csv': 1, 'us.csv': 0 }],
  ])('is any file of a batch that %s', async (_, seconds) => {
    const names = Object.keys(seconds);
    const lake = await createLake(
      Object.fromEntries(
        names.map((name) => [name, name === 'eu.csv' ? 'id\n1\n' : 'id,x\n1,2\n']),
      ),
    );
    for (const name of names) {
      await utimes(join(lake.folder, name), 1e9, 1e9 + seconds[name]);
    }
    expect(await violationsIn(lake, [{ required: ['x'] }])).toEqual(
      listing('"x" is missing from eu.csv'),
    );
  });

  it('is the last by name among files that were copied together', async () => {
    const lake = await createLake({ 'part-10.csv': 'new\n1\n', 'part-9.csv': 'old\n1\n' });
    await utimes(join(lake.folder, 'part-9.csv'), 1_700_000_000.5, 1_700_000_000.5);
    expect(await violationsIn(lake, [{ required: ['new'] }])).toEqual(['']);
  });
});

describe('changes in files', () => {
  /** Each call is a run that compares with the one before. It gives the changes. */
  async function watch(lake, snapshot?) {
    const { config, checks } = await loadProject({
      'assay.yml': { checks: 'checks.yml', sources: { w: lake.settings } },
      'checks.yml': { c: check({ type: 'schema', forbidden_changes: 'any' }) },
    });
    const sources = new Sources(config.sources, lake.clock);
    onTestFinished(() => sources.close());
    return async () => {
      const history = async () =>
        snapshot ? [{ ds: '2025-03-01', group: null, value: new Exact(0), snapshot }] : [];
      const tasks = [taskFor(checks[0], null, lake.clock.now(), {})];
      const [[{ result, snapshot: taken }]] = await evaluate(tasks, {
        sources,
        clock: lake.clock,
        history,
      });
      snapshot = JSON.parse(JSON.stringify(taken));
      return result.status === 'fail' ? lake.short(result.message) : result.status;
    };
  }

  it('are reported once, when the first file has them', async () => {
    const lake = await createLake({ 'a.parquet': "SELECT 1 AS id, 'x' AS code, 'DE' AS country" });
    const run = await watch(lake);
    expect(await run()).toBe('skipped');
    await lake.add({ 'b.parquet': 'SELECT 7 AS code, 1 AS id, 1 AS extra' });
    const changes = await run();
    expect(changes).toContain('"extra" was added in b.parquet; "country" was removed in b.parquet');
    expect(changes).toContain(
      '"code" went from VARCHAR to INTEGER in b.parquet; "code" has moved in b.parquet',
    );
    expect(await run()).toBe('pass');
    await rm(join(lake.folder, 'a.parquet'));
    expect(await run()).toBe('pass');
  });

  it('include those that a backfill makes to the whole table', async () => {
    const lake = await createLake({ 'ds=2025-03-02/a.parquet': 'SELECT 1 AS id' });
    const run = await watch(lake);
    await run();
    await lake.add({ 'ds=2025-03-01/a.parquet': "SELECT 'x' AS id" });
    expect(await run()).toContain('"id" went from INTEGER to VARCHAR');
  });

  it('do not include the types that an earlier release stored for the same files', async () => {
    const lake = await createLake({
      'month=01/a.parquet':
        "SELECT 5::DECIMAL(38,0) AS amount, 16777217 AS n, {'a': 1} AS s, 1 AS dropped",
      'month=02/a.parquet':
        "SELECT 0.25::DECIMAL(38,18) AS amount, 0.5::FLOAT AS n, {'b': 1, 'a': 1} AS s",
    });
    const stored = {
      amount: 'DECIMAL(38,0)',
      n: 'FLOAT',
      s: 'STRUCT(a INTEGER, b INTEGER)',
      dropped: 'INTEGER',
      month: 'VARCHAR',
    };
    const snapshotOf = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));
    const run = await watch(lake, snapshotOf(stored));
    expect([await run(), await run()]).toEqual(['pass', 'pass']);
    const changed = await watch(lake, snapshotOf({ ...stored, n: 'INTEGER' }));
    expect(await changed()).toContain('"n" went from INTEGER to DOUBLE');
  });
});
