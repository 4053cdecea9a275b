import { expect, it } from 'vitest';
import { loadProject } from '../../support/project.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, numbered, tableSql } from '../tables.js';

const diff = (query = {}, rest = {}) =>
  check({ type: 'row_diff', key: 'id', against: { data_source_id: 'w.copy' }, ...query }, rest);

const TYPES = {
  id: 'integer',
  amount: 'decimal(8, 3)',
  rate: 'double precision',
  seen: 'timestamptz',
  note: 'varchar',
};
const at = (seconds) => `2025-03-01 12:00:${seconds}+00`;
const SALES =
  tableSql('t', TYPES, [
    [1, 10, 1, at('00'), 'same'],
    [2, 10.01, 1.01, at('01'), 'same'],
    [3, 10.011, 1, at('00'), 'same'],
    [4, 10, 1, at('01.5'), 'same'],
    [5, null, 1, at('00'), 'same'],
    [6, 10, 1, at('00'), 'same '],
  ]) +
  tableSql(
    'copy',
    TYPES,
    [1, 2, 3, 4, 5, 6].map((id) => [id, 10, 1, at('00'), 'same']),
  );

const changesIn = ({ samples, message }) =>
  samples ? Object.fromEntries(samples.map(({ id, _changes }) => [id, _changes])) : message;
const keysIn = ({ samples, status, message }) =>
  status === 'error' ? message : (samples ?? []).map(({ id }) => Number(id)).sort();

describeAllEngines('a row diff on %s', (engine) => {
  it('allows a tolerance, up to and including its size, and leaves columns out', async () => {
    const { run } = await createWarehouse(engine, SALES);
    const results = await run(
      numbered([
        diff({ tolerance: { amount: 0.01, rate: 0.01, seen: '1s' } }),
        diff({ tolerance: { amount: '0.1%', rate: '1%' }, except: ['seen', 'NOTE'] }),
        diff({ tolerance: { amount: 1, rate: 1, seen: '2s' }, except: 'note', filters: 'id <> 5' }),
        diff({ except: ['amount', 'rate', 'seen', 'note'] }),
      ]),
    );
    expect(results.map(keysIn)).toEqual([[3, 4, 5, 6], [3, 5], [], []]);
    expect(results.map(({ value }) => value)).toEqual([4, 2, 0, 0]);
  });

  it('shows the columns that differ, with both values', async () => {
    const { run } = await createWarehouse(engine, SALES);
    const [plain, masked, chosen] = await run(
      numbered([
        diff({ tolerance: { rate: 0.1 }, except: 'seen' }),
        diff({ except: 'seen' }, { samples: { mask: ['amount', 'note'] } }),
        diff({ except: 'seen' }, { samples: { columns: ['rate'] } }),
      ]),
    );
    expect(changesIn(plain)).toEqual({
      2: expect.stringMatching(/^amount: 10.010? here, 10(.000)? there$/),
      3: expect.stringMatching(/^amount: 10.011 here, 10(.000)? there$/),
      5: expect.stringMatching(/^amount: NULL here, 10(.000)? there$/),
      6: 'note: "same " here, "same" there',
    });
    for (const result of [masked, chosen]) {
      expect(changesIn(result)).toMatchObject({
        2: 'amount: [masked]; rate: 1.01 here, 1 there',
        6: 'note: [masked]',
      });
    }
  });

  it('gives each row of a repeated key a partner of its own', async () => {
    const types = { id: 'integer', v: 'integer' };
    const rows = (...lists) => lists.flatMap((values, index) => values.map((v) => [index + 1, v]));
    const tables =
      tableSql('t', types, rows([2, 1, 1], [1, 1], [1, 9], [1, 1])) +
      tableSql('copy', types, rows([2, 3, 2], [1], [1, 1], [1, 1]));
    const { run } = await createWarehouse(engine, tables);
    const [result] = await run(numbered([diff({ tolerance: { v: 1 } })]));
    expect(changesIn(result)).toEqual({ 2: '2 rows here, 1 there', 3: '2 rows here, 2 there' });
  });
});

it('writes SQL short enough for Trino to compare 600 doubles with decimals', async () => {
  const names = Array.from({ length: 12 }, (_, index) => `c${index}`);
  const wide = (name, type) =>
    tableSql(
      name,
      { id: 'integer', ...Object.fromEntries(names.map((column) => [column, type])) },
      [[1, ...names.map(() => 0.5)]],
    );
  const { run, queries } = await createWarehouse(
    'trino-stand-in',
    wide('t', 'double precision') + wide('copy', 'decimal(3, 1)'),
  );
  expect(await run(numbered([diff()]))).toMatchObject([{ status: 'pass', value: 0 }]);
  expect((Math.max(...queries.map((sql) => sql.length)) / names.length) * 600).toBeLessThan(
    1_000_000,
  );
});

it('compares 1,100 columns on DuckDB, and finds the one that differs', async () => {
  const columns = (last) =>
    Array.from({ length: 1100 }, (_, index) => `${index === 1099 ? last : 0} AS c${index}`);
  const { run } = await createWarehouse(
    'duckdb',
    `CREATE TABLE t AS SELECT 1 AS id, ${columns(1)}; CREATE TABLE copy AS SELECT 1 AS id, ${columns(2)}`,
  );
  expect((await run(numbered([diff()]))).map(changesIn)).toEqual([{ 1: 'c1099: 1 here, 2 there' }]);
});

it('refuses a tolerance or an exception that could have no effect', async () => {
  const { run } = await createWarehouse('postgres', SALES);
  const queries = [
    { except: 'noet' },
    { tolerance: { amout: 1 } },
    { tolerance: { amount: 1 }, except: 'amount' },
    { tolerance: { amount: '1s' } },
    { tolerance: { seen: '1%' } },
  ];
  expect((await run(numbered(queries.map((query) => diff(query))))).map(keysIn)).toEqual([
    expect.stringContaining('did you mean "note"'),
    expect.stringContaining('did you mean "amount"'),
    expect.stringContaining('is not among the columns that are compared'),
    expect.stringContaining('which this tolerance does not fit'),
    expect.stringContaining('which this tolerance does not fit'),
  ]);
});

it.each([
  [{ except: 'note', columns: 'amount' }, 'give either columns or except'],
  [{ except: 'id' }, 'is part of the key'],
  [{ tolerance: { id: 1 } }, 'is part of the key'],
  [{ tolerance: { amount: -1 } }, 'a tolerance is from 0 up'],
])('does not load a diff with %j', async (query, message) => {
  const sources = { w: { type: 'duckdb', path: 'w.duckdb' } };
  const { problems } = await loadProject({
    'assay.yml': { checks: 'c.yml', sources },
    'c.yml': numbered([diff(query)]),
  });
  expect(problems).toEqual([expect.stringContaining(message)]);
});
