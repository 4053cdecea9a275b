import { expect, it } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { loadProject } from '../../support/project.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, columnSql, numbered, tableSql } from '../tables.js';

const TABLE = tableSql('t', { id: 'integer', day: 'date', seen: 'timestamptz' }, [
  [1, '1969-12-31', '2025-03-01 23:30:00+00'],
  [2, '2025-03-02', '2025-03-02 06:00:00.25+00'],
  [3, null, null],
]);

const judged = (list) =>
  numbered(list.map(([metric, condition]) => check({ metric }, { condition })));
const said = (results) => results.map(({ status, message }) => `${status}: ${message}`);

describeAllEngines('min and max of dates and times on %s', (engine) => {
  it('are judged against dates, and shown as such', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const results = await run(
      judged([
        ['min(day)', { min: '2000-01-01' }],
        ['max(day)', { must_be: '[2025-03-01, 2025-03-02]' }],
        ['max(day)', { max: '2025-03-09', warn: { must_be: '< 2025-03-02' } }],
        ['max(seen)', { max: '2025-03-02T07:00:00.2+01:00' }],
        ['max(seen) - min(seen)', { max: '6 hours' }],
        ['max(seen)', undefined],
      ]),
    );
    expect(said(results)).toEqual([
      'fail: min(day) is 1969-12-31; expected at least 2000-01-01',
      'pass: max(day) is 2025-03-02; expected between 2025-03-01 and 2025-03-02',
      'warning: max(day) is 2025-03-02; expected below 2025-03-02',
      'fail: max(seen) is 2025-03-02 06:00:00.25; expected at most 2025-03-02T07:00:00.2+01:00',
      'fail: max(seen) - min(seen) is 23,400.25; expected at most 21,600 s',
      'pass: max(seen) is 2025-03-02 06:00:00.25 (observed only)',
    ]);
    expect(results[0]).toMatchObject({ value: -86_400, expected: { min: 946_684_800 } });
    expect(results[0].samples.map(({ id }) => id)).toEqual(['1', '2']);
  });

  it("read a threshold without an offset on the source's clocks", async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const checks = judged([
      ['min(seen)', { min: '2025-03-02' }],
      ['max(day)', { must_be: '= 2025-03-02' }],
    ]);
    expect(said(await run(checks, { settings: { timezone: 'Europe/Paris' } }))).toEqual([
      'pass: min(seen) is 2025-03-02 00:30:00; expected at least 2025-03-02',
      'pass: max(day) is 2025-03-02; expected exactly 2025-03-02',
    ]);
  });

  it('are read from text where the threshold is a date', async () => {
    const { run } = await createWarehouse(
      engine,
      columnSql('varchar', ['2025-03-01T10:00:00+02:00', '2025-03-01 09:00:00']),
    );
    expect(said(await run(judged([['max(v)', { max: '2025-03-01T08:30' }]])))).toEqual([
      'fail: max(v) is 2025-03-01 09:00:00; expected at most 2025-03-01T08:30',
    ]);
  });

  it.runIf(holds(engine, 'timestamps without a zone'))(
    'keep their clocks and digits in any year',
    async () => {
      const table = tableSql(
        't',
        { repeated: 'timestamp', early: 'timestamp', last: 'timestamp' },
        [['2025-10-26 02:30:00', '1960-06-01 00:00:00', '9999-12-31 23:59:59.999999']],
      );
      const { run } = await createWarehouse(engine, table);
      const checks = judged([
        ['max(repeated)', { max: '2025-10-26 02:00' }],
        ['min(early)', { min: '0001-01-01', max: '1960-06-01' }],
        ['max(last)', { must_be: '= 9999-12-31 23:59:59.999999' }],
        ['max(last)', { max: '9999-12-31' }],
      ]);
      const results = await run(checks, { settings: { timezone: 'Europe/Paris' } });
      expect(results.map(({ status }) => status)).toEqual(['fail', 'pass', 'pass', 'fail']);
    },
  );

  it.runIf(holds(engine, 'infinite times'))('fail on an infinite time', async () => {
    const { run } = await createWarehouse(
      engine,
      columnSql('timestamp', ['2025-03-01', 'infinity']),
    );
    const results = await run({
      ...judged([['max(v)', { min: '2025-01-01' }]]),
      listed: check({ metric: 'missing_count(v)', missing_values: ['infinity'] }),
    });
    expect(results).toMatchObject([{ status: 'fail', exact_value: 'Infinity' }, { value: 1 }]);
  });
});

it('keeps nanoseconds, and years before Christ', async () => {
  const table = tableSql('t', { fine: 'timestamp_ns', old: 'date' }, [
    ['2025-03-01 10:00:00.000000002', '0001-12-31 (BC)'],
  ]);
  const { run } = await createWarehouse('duckdb', table);
  const results = await run(
    judged([
      ['max(fine)', { max: '2025-03-01T10:00:00' }],
      ['min(old)', { min: '0001-01-01' }],
    ]),
  );
  expect(results).toMatchObject([
    { status: 'fail', exact_value: '1740823200.000000002' },
    { status: 'fail', value: -62_135_683_200 },
  ]);
});

it('refuses a threshold that does not fit the column', async () => {
  const { run } = await createWarehouse('postgres', TABLE);
  const results = await run(
    judged([
      ['max(day)', { min: 2025 }],
      ['max(day)', { min: 20250301 }],
      ['max(seen)', { max: '2 hours' }],
      ['max(id)', { max: '2025-03-01' }],
      ['avg(id)', { max: '2 hours' }],
      ['max(seen)', { type: 'change', tolerance: '5%' }],
    ]),
  );
  expect(results.map(({ reason }) => reason)).toEqual(Array(6).fill('client_error'));
  expect(results[0].message).toContain('write its threshold like 2025-03-01');
});

it('takes a date from a variable, and a time of day or a duration as seconds', async () => {
  const times = tableSql('t', { day: 'date', opens: 'time', took: 'interval' }, [
    ['2025-03-02', '09:15', '2 hours'],
  ]);
  const { run } = await createWarehouse('postgres', times);
  const checks = judged([
    ['max(day)', { min: '2025-01-01', max: '{{ last }}' }],
    ['max(opens)', { max: '09:00' }],
    ['avg(took)', { max: '90 minutes' }],
  ]);
  expect(said(await run(checks, { variables: { last: '2025-03-01' } }))).toEqual([
    'fail: max(day) is 2025-03-02; expected between 2025-01-01 and 2025-03-01',
    'fail: max(opens) is 33,300 s; expected at most 32,400 s',
    'fail: avg(took) is 7,200 s; expected at most 5,400 s',
  ]);
});

it.each([
  ['sum(v)', { max: '2025-03-01' }, 'only min and max are compared with a date'],
  ['max(v)', { type: 'change', max: '2025-03-01' }, 'only min and max are compared with a date'],
  ['max(v)', { min: '2025-03-02', max: '2025-03-01' }, 'is above the upper bound'],
  ['max(v)', { min: 0, max: '2025-03-01' }, 'write both bounds in the same unit'],
  ['max(v)', { must_be: 'in [2025-03-01]' }, 'write a range or a comparison'],
])('does not load %s with %j', async (metric, condition, message) => {
  const sources = { w: { type: 'duckdb', path: 'w.duckdb' } };
  const { problems } = await loadProject({
    'assay.yml': { checks: 'c.yml', sources },
    'c.yml': judged([[metric, condition]]),
  });
  expect(problems).toEqual([expect.stringContaining(message)]);
});
