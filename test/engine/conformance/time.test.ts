import { describe, expect, it } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, columnSql, numbered, tableSql } from '../tables.js';

const HOUR = 3_600_000;
const PARIS = { timezone: 'Europe/Paris' };
const CHANGES = ['2025-03-30T01:00:00Z', '2025-10-26T01:00:00Z'];

const after = (instant, hours) => new Date(Date.parse(instant) + hours * HOUR).toISOString();
const inParis = (instant) => new Date(instant).toLocaleString('sv', { timeZone: 'Europe/Paris' });

/** A row at each of `hours` from `change`, with its time spelt in every way. */
const around = (change, hours) =>
  tableSql(
    't',
    { hours: 'double precision', zoned: 'timestamptz', wall: 'timestamp', iso: 'varchar' },
    hours.map((offset) => [
      offset,
      ...[(time) => time, inParis, (time) => time].map((f) => f(after(change, offset))),
    ]),
  );

describeAllEngines('time on %s', (engine) => {
  const hasWallClocks = holds(engine, 'timestamps without a zone');
  const TYPED = hasWallClocks ? ['zoned', 'wall'] : ['zoned'];
  const COLUMNS = [...TYPED, 'iso'];

  describe.each(CHANGES)('across the clock change at %s', (change) => {
    it('passes in real seconds', async () => {
      const { values, clock } = await createWarehouse(engine, around(change, [-5, -3, 2.5, 4]));
      clock.set(after(change, 2));
      const each = (query) => COLUMNS.map(query);
      const results = await values(
        [
          ...each((column) => ({ metric: `freshness(${column})` })),
          ...each((column) => ({ metric: `invalid_count(${column})`, valid_not_future: true })),
          ...TYPED.map((column) => ({ metric: `trend(hours, ${column}) * 3600` })),
        ],
        { settings: PARIS },
      );
      expect(results.map(Number)).toEqual([
        ...each(() => 5 * 3600),
        ...each(() => 2),
        ...TYPED.map(() => expect.closeTo(1)),
      ]);
    });

    it('gives an hour the sample of its own rows', async () => {
      const { run } = await createWarehouse(
        engine,
        `${around(change, [-1.5, -0.5, 0.5, 1.5])} ALTER TABLE t ADD utc timestamp; UPDATE t SET utc = zoned AT TIME ZONE 'UTC'`,
      );
      const checks = numbered(
        ['zoned', 'iso', 'utc'].map((partition_column) =>
          check({
            type: 'failed_rows',
            fail_condition: 'hours < 9',
            partition_column,
            partition_grain: 'hour',
          }),
        ),
      );
      for (const hour of [-1, 0]) {
        const settings = { ...PARIS, timestamps_in: 'UTC' };
        const results = await run(checks, {
          ds: after(change, hour).replace('.000', ''),
          settings,
        });
        expect(results).toMatchObject(
          Array(3).fill({ value: 1, samples: [{ hours: String(hour + 0.5) }] }),
        );
      }
    });

    it.runIf(hasWallClocks)(
      'samples as many rows of local time as it counts in an hour',
      async () => {
        const { run } = await createWarehouse(engine, around(change, [-1.5, -0.5, 0.5, 1.5]));
        const query = {
          type: 'failed_rows',
          fail_condition: 'hours < 9',
          partition_column: 'wall',
          partition_grain: 'hour',
        };
        // Engines differ in which of two equal hours they take a local time for.
        const results = [];
        for (const ds of [after(change, -1).replace('.000', ''), change]) {
          results.push(...(await run({ a: check(query) }, { ds, settings: PARIS })));
        }
        expect(results.map(({ samples }) => samples?.length ?? 0)).toEqual(
          results.map(({ value }) => value),
        );
        expect(results[0].value + results[1].value).toBe(2);
      },
    );
  });

  it.runIf(hasWallClocks)('is never negative in age during the hour that repeats', async () => {
    const { values, clock } = await createWarehouse(engine, around(CHANGES[1], [-0.75]));
    clock.set(after(CHANGES[1], -0.5));
    const [age] = await values([{ metric: 'freshness(wall)' }], { settings: PARIS });
    expect(age).toBeGreaterThanOrEqual(0);
  });

  it("counts a date's age in whole days of the source's zone", async () => {
    const { values, clock } = await createWarehouse(
      engine,
      columnSql('date', ['2025-03-29', '2025-04-01']),
    );
    clock.set('2025-03-30T22:30:00Z');
    const queries = [
      { metric: 'freshness(v) / 86400' },
      { metric: 'invalid_count(v)', valid_not_future: true },
    ];
    expect(await values(queries)).toEqual([1, 1]);
    expect(await values(queries, { settings: PARIS })).toEqual([2, 1]);
    expect(await values(queries, { settings: { timezone: 'Pacific/Kiritimati' } })).toEqual([2, 1]);
  });

  it('counts whole days for a date held as text too', async () => {
    const { values } = await createWarehouse(engine, columnSql('varchar', ['2025-03-31']));
    expect(await values([{ metric: 'freshness(v) / 86400' }])).toEqual([1]);
  });

  it('reads text without an offset in the zone of timestamps', async () => {
    const rows = [['2025-04-01 13:00:00', '2025-04-01 13:00:00']];
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { wall: 'timestamp', text: 'varchar' }, rows),
    );
    const queries = (hasWallClocks ? ['wall', 'text'] : ['text']).map((column) => ({
      metric: `freshness(${column})`,
    }));
    expect(await values(queries, { settings: PARIS })).toEqual(queries.map(() => 3600));
  });

  it("reads a date that bounds instants in the source's zone", async () => {
    const { values } = await createWarehouse(
      engine,
      columnSql('timestamptz', ['2025-03-01T00:30:00+01:00']),
    );
    expect(
      await values([{ metric: 'invalid_count(v)', valid_min: '2025-03-01' }], { settings: PARIS }),
    ).toEqual([0]);
  });

  it('heeds the offset of a bound on timestamps without a zone', async () => {
    const { values } = await createWarehouse(
      engine,
      columnSql('timestamp', ['2025-03-01 11:00:00']),
    );
    expect(
      await values([{ metric: 'invalid_count(v)', valid_max: '2025-03-01T12:00:00+05:00' }]),
    ).toEqual([1]);
  });

  it('reads every spelling of an offset in text', async () => {
    const texts = [
      '2025-04-01T07:30:00-03:30',
      '2025-04-01 16:45:00+0545',
      '2025-04-01T12:00:00.000+01',
      ' 2025-04-01T11:00:00Z ',
    ];
    const { values } = await createWarehouse(engine, columnSql('varchar', texts));
    const queries = texts.flatMap((text) =>
      ['freshness(v)', 'age(v)'].map((metric) => ({ metric, filters: `v = '${text}'` })),
    );
    expect(await values(queries, { settings: PARIS })).toEqual(queries.map(() => 3600));
  });

  it('has a trend over ISO text', async () => {
    const { values } = await createWarehouse(engine, around(CHANGES[0], [1, 2]));
    expect((await values([{ metric: 'trend(hours, iso) * 3600' }])).map(Number)).toEqual([
      expect.closeTo(1),
    ]);
  });

  it('is not made fresh by infinity or by text that is no time', async () => {
    const rows = [
      ['2025-04-01T11:00:00Z', '2025-04-01T11:00:00Z'],
      [holds(engine, 'infinite times') ? 'infinity' : '2037-01-01', 'now'],
    ];
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { a: 'timestamptz', b: 'varchar' }, rows),
    );
    expect(await values([{ metric: 'freshness(a)' }, { metric: 'freshness(b)' }])).toEqual([
      3600, 3600,
    ]);
  });

  it('orders rows with equal times to suit the direction', async () => {
    const rows = [3, 2, 2, 1].map((v, index) => [v, Math.min(index, 1)]);
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { v: 'integer', i: 'integer' }, rows),
    );
    const directions = ['ascending', 'strictly_ascending', 'descending', 'strictly_descending'];
    expect(
      await values(directions.map((way) => ({ metric: `out_of_order_count(v, i, ${way})` }))),
    ).toEqual([1, 2, 0, 1]);
  });
});
