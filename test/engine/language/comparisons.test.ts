import { describe, expect, it, onTestFinished } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { holds, lacks } from '../../support/engines/installed.js';
import { loadProject } from '../../support/project.js';
import { ALL_ENGINES, createWarehouse, ENGINES } from '../../support/warehouse.js';
import { numbered, tableSql } from '../tables.js';

const PAIRS = [
  ...ENGINES.flatMap((here, index) => ENGINES.slice(index).map((there) => [here, there])),
  ...ALL_ENGINES.filter((engine) => !ENGINES.includes(engine)).map((engine) => [
    engine,
    'postgres',
  ]),
];

/** Runs checks of the table `a`, in the source `here`, against the table `b`, in `there`. */
async function compare(
  engines,
  [ownSql, otherSql],
  list,
  { period = null, otherSettings = {} } = {},
) {
  const isOneSource = engines[0] === engines[1] && Object.keys(otherSettings).length === 0;
  const own = await createWarehouse(engines[0], isOneSource ? `${ownSql}; ${otherSql}` : ownSql);
  const other = isOneSource ? own : await createWarehouse(engines[1], otherSql);
  const definitions = list.map(({ condition, against, ...query }) => ({
    query: {
      data_source_id: 'here.a',
      ...query,
      against: { data_source_id: isOneSource ? 'here.b' : 'there.b', ...against },
    },
    condition,
  }));
  const { config, checks, problems } = await loadProject({
    'assay.yml': {
      checks: 'c.yml',
      sources: { here: own.settings, there: { ...other.settings, ...otherSettings } },
    },
    'c.yml': numbered(definitions),
  });
  expect(problems).toEqual([]);
  const { clock } = own;
  const sources = new Sources(config.sources, clock);
  onTestFinished(() => sources.close());
  const tasks = checks.map((check) => taskFor(check, period, clock.now(), {}));
  return (await evaluate(tasks, { sources, clock })).flat().map(({ result }) => result);
}

const valuesOf = (results) =>
  results.map(({ status, value, message }) => (status === 'error' ? message : value));
const diff = (query = {}) => ({ type: 'row_diff', key: ['id'], ...query });

function comparisons(engines) {
  const TYPES = { id: 'integer', amount: 'bigint', region: 'varchar', ds: 'date' };
  const SALES = [
    tableSql('a', TYPES, [
      [1, '9007199254740993', 'eu', '2025-03-01'],
      [2, 100, 'us', '2025-03-02'],
      [3, 1, null, '2025-03-02'],
    ]),
    tableSql('b', TYPES, [
      [1, '9007199254740992', 'eu', '2025-03-01'],
      [2, 100, 'asia', '2025-03-02'],
    ]),
  ];
  const reconciled = (query) => ({ type: 'reconciliation', ...query });

  it('reconciles exactly, or within a tolerance', async () => {
    const small = { metric: 'sum(amount)', filters: 'id > 1' };
    const results = await compare(
      engines,
      SALES,
      [
        { metric: 'max(amount)' },
        { ...small, condition: { tolerance: '1%' } },
        { ...small, condition: { tolerance: '0.99%' } },
        { filters: 'id = 3', condition: { tolerance: '500%' } },
        { filters: 'id = 9', condition: { tolerance: '1%' } },
        { metric: 'sum(amount)', filters: 'id = 3', condition: { tolerance: 5 } },
        { against: { sql: 'SELECT 3' } },
      ].map(reconciled),
    );
    expect(results.map(({ status, value }) => [status, value])).toEqual([
      ['fail', 1],
      ['pass', 1],
      ['fail', 1],
      ['fail', null],
      ['pass', 0],
      ['fail', null],
      ['pass', 0],
    ]);
  });

  it('reconciles by group and by partition, and diffs by partition', async () => {
    const results = await compare(
      engines,
      SALES,
      [
        reconciled({ group_by: 'region' }),
        reconciled({ partition_column: 'ds' }),
        diff({ partition_column: 'ds' }),
      ],
      { period: { from: '2025-03-01', to: '2025-03-03' } },
    );
    const groups = Object.fromEntries(
      results.slice(0, 4).map(({ group, value }) => [group.region, value]),
    );
    expect(groups).toEqual({ eu: 0, us: 1, asia: -1, null: 1 });
    expect(valuesOf(results.slice(4))).toEqual([0, 1, 0, 1, 2, 0]);
  });

  it('reconciles groups of equal numbers in different types', async () => {
    const tables = [
      tableSql('a', { g: 'double precision' }, [[1]]),
      tableSql('b', { g: 'decimal(5, 2)' }, [[1]]),
    ];
    expect(valuesOf(await compare(engines, tables, [reconciled({ group_by: 'g' })]))).toEqual([0]);
  });

  it('diffs NULLs, repeated keys and values that run together', async () => {
    const types = { id: 'integer', p: 'varchar', q: 'varchar' };
    const rows = (...lines) =>
      lines.map((line) => line.split(',').map((cell) => (cell === '~' ? null : cell)));
    const same = ['1,~,~', '~,x,y', '2,a,b', '2,c,d', "3,é😀\\,'\n"];
    const tables = [
      tableSql(
        'a',
        types,
        rows(...same, '4,ab,c', '5,,x', '6,x,x', '6,x,x', '7,a ,b', '8,x,x', '10,-,x'),
      ),
      tableSql(
        'b',
        types,
        rows(...same.toReversed(), '4,a,bc', '5,~,x', '6,x,x', '7,a,b', '9,x,x', '10,~,x'),
      ),
    ];
    const [all, some] = await compare(engines, tables, [
      diff(),
      diff({ columns: ['q'], filters: 'id < 8' }),
    ]);
    expect(Object.fromEntries(all.samples.map(({ id, _difference }) => [id, _difference]))).toEqual(
      {
        ...Object.fromEntries([4, 5, 6, 7, 10].map((id) => [id, 'changed'])),
        8: 'only here',
        9: 'only there',
      },
    );
    expect(valuesOf([all, some])).toEqual([7, 2]);
  });

  /**
   * Each case is a type and value here, a type and an equal value there, and a value there that
   * differs.
   */
  async function expectDiffs(all) {
    const hasNaN = engines.every((engine) => holds(engine, 'NaN'));
    const cases = all.filter((one) => hasNaN || !one.includes('Infinity'));
    const types = (at) => ({
      id: 'integer',
      ...Object.fromEntries(cases.map((one, i) => [`c${i}`, one[at]])),
    });
    const row = (id, at) => [id, ...cases.map((one) => one[at])];
    const tables = [
      tableSql('a', types(0), [row(1, 1), row(2, 1)]),
      tableSql('b', types(2), [row(1, 3), row(2, 4)]),
    ];
    const results = await compare(
      engines,
      tables,
      cases.map((_, i) => diff({ columns: [`c${i}`] })),
    );
    const keys = results.map(
      ({ samples, message }) => samples?.map(({ id }) => id).join() ?? message,
    );
    expect(cases.map((one, i) => `${one}: ${keys[i]}`)).toEqual(cases.map((one) => `${one}: 2`));
  }

  it('diffs numbers by value and times as instants', () =>
    expectDiffs([
      ['integer', 100, 'decimal(10, 3)', 100, 100.001],
      ['bigint', '9007199254740993', 'decimal(30, 0)', '9007199254740993', '9007199254740992'],
      [
        'double precision',
        1e21,
        'decimal(30, 2)',
        '1000000000000000000000',
        '100000000000000000000',
      ],
      ['double precision', '-0.0', 'integer', 0, 1],
      ['real', 0.1, 'double precision', 0.1, 0.01],
      ['real', 2.6666667, 'real', 2.6666667, 2.666667],
      ['double precision', 'NaN', 'double precision', 'NaN', 'Infinity'],
      ['double precision', '-Infinity', 'real', '-Infinity', 'Infinity'],
      ['boolean', true, 'integer', 1, 0],
      [
        'timestamptz',
        '2025-03-01 13:00:00.5+01',
        'timestamp',
        '2025-03-01 12:00:00.5',
        '2025-03-01 12:00:00.500001',
      ],
      ['date', '2025-03-01', 'timestamp', '2025-03-01 00:00', '2025-03-01 00:01'],
      ['varchar', '12', 'integer', 12, 13],
    ]));

  it('tells NULL from 0 among floats', () =>
    expectDiffs([['double precision', 0, 'double precision', 0, null]]));

  // The stand-in writes these as DuckDB does, and Trino does not.
  it.skipIf(engines.includes('trino-stand-in'))(
    'diffs decimals that have no digit before the point',
    () => expectDiffs([['decimal(3, 3)', 0.5, 'decimal(10, 2)', 0.5, -0.5]]),
  );

  it.runIf(holds(engines[1], 'timestamps without a zone'))(
    'diffs timestamps that are kept in different zones as instants',
    async () => {
      const table = (name, at) => tableSql(name, { id: 'integer', at: 'timestamp' }, [[1, at]]);
      const tables = [table('a', '2025-03-01 12:00'), table('b', '2025-03-01 13:00')];
      const otherSettings = { timestamps_in: 'Europe/Paris' };
      expect(valuesOf(await compare(engines, tables, [diff()], { otherSettings }))).toEqual([0]);
    },
  );

  it('does not pass a diff that lacks a column on the other side', async () => {
    const tables = [
      tableSql('a', { id: 'integer', v: 'integer' }, [[1, 1]]),
      tableSql('b', { id: 'integer' }, [[1]]),
    ];
    expect(await compare(engines, tables, [diff()])).toMatchObject([{ status: 'error' }]);
  });

  it('diffs tables of many batches', async () => {
    const table = (name, value, from, to) =>
      `CREATE TABLE ${name} AS SELECT n AS id, ${value} AS v FROM generate_series(${from}, ${to}) AS g (n)`;
    const tables = [table('a', 'n', 1, 24_000), table('b', 'n + n % 2', 1001, 24_500)];
    const [result] = await compare(engines, tables, [diff()]);
    expect(result).toMatchObject({
      value: 13_000,
      message: expect.stringMatching(/1,000 only here, 500 only there/),
    });
    expect(result.samples).toHaveLength(10);
  });

  it("keeps the other source's keys out of a sample when it forbids samples or masks them", async () => {
    const [off] = await compare(engines, SALES, [diff()], { otherSettings: { samples: false } });
    const [masked] = await compare(engines, SALES, [diff()], { otherSettings: { mask: ['b.id'] } });
    expect(off).toMatchObject({ value: 3, samples: null });
    expect(masked.samples.map(({ id }) => id)).toEqual(Array(3).fill('[masked]'));
  });
}

for (const engines of PAIRS) {
  describe.skipIf(engines.some(lacks))(engines.join(' against '), () => comparisons(engines));
}
