import { describe, expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { failing, rowsFor, suggested } from './suggested.js';

const SHOP = `
  CREATE TABLE customers AS SELECT n AS id FROM generate_series(0, 499) AS series (n);
  CREATE TABLE payroll AS SELECT 1 AS id;
  CREATE TABLE orders AS
  SELECT n AS order_id, n * 7 % 500 AS customer_id, (ARRAY['paid', 'sent', 'void'])[1 + n % 3] AS status,
         CAST(10 + n * 37 % 81 AS decimal(12, 2)) AS amount, 'AB-' || lpad(CAST(n AS varchar), 6, '0') AS voucher,
         CAST(ds AS timestamp) + INTERVAL '3 days' AS updated_at,
         CAST(ds AS timestamp) + n % 120 * INTERVAL '12 minutes' AS created_at
  FROM ${rowsFor(70, 120)}`;
const on = (day) => `CAST(created_at AS date) = DATE '${day}'`;

describe.each(ENGINES)('suggested checks on %s', (engine) => {
  it('cover a table in a few scans, stay quiet on later days, and catch faults', async () => {
    const warehouse = await createWarehouse(engine, SHOP);
    const { names, yaml, history, queries, rejected } = await suggested(warehouse, 'orders', {
      to: '2025-02-19',
    });
    expect(history).toEqual({
      column: 'created_at',
      grain: 'day',
      from: '2025-01-01',
      to: '2025-02-19',
      partitions: 50,
    });
    expect(rejected).toEqual([]);
    expect(names.filter((name) => name.endsWith('is never missing'))).toHaveLength(7);
    expect(queries.filter((sql) => sql.includes('"orders"')).length).toBeLessThanOrEqual(12);
    expect(queries.join()).not.toContain('payroll');
    expect(failing(await warehouse.run(yaml, { from: '2025-02-20', to: '2025-03-11' }))).toEqual(
      [],
    );

    const faults = [
      [`DELETE FROM orders WHERE order_id % 2 = 0 AND`, 'orders has its usual number of rows'],
      [
        `INSERT INTO orders SELECT * FROM orders WHERE`,
        'orders.order_id is unique within each day',
      ],
      [
        `UPDATE orders SET status = '' WHERE order_id % 9 = 0 AND`,
        'orders.status is never missing',
      ],
      [`UPDATE orders SET amount = amount * 100 WHERE`, 'orders.amount is in a plausible range'],
      [`UPDATE orders SET amount = amount / 2 WHERE`, 'orders.amount has its usual average'],
      [
        `UPDATE orders SET status = 'lost' WHERE order_id % 40 = 0 AND`,
        'orders.status has only known values',
      ],
      [
        `UPDATE orders SET status = 'paid' WHERE status = 'void' AND`,
        'orders.status loses none of its values',
      ],
      [
        `DELETE FROM orders WHERE order_id % 120 > 110 AND`,
        'orders has rows up to the end of each day',
      ],
      [
        `UPDATE orders SET customer_id = 900 WHERE order_id % 40 = 0 AND`,
        'orders.customer_id is found in customers',
      ],
      [`UPDATE orders SET voucher = lower(voucher) WHERE`, 'orders.voucher keeps its format'],
    ].map(([sql, name], index) => ({
      sql,
      name,
      ds: `2025-03-${String(index + 1).padStart(2, '0')}`,
    }));
    await warehouse.execute(
      `${faults.map(({ sql, ds }) => `${sql} ${on(ds)};`).join('')} ALTER TABLE orders DROP updated_at`,
    );
    const results = await warehouse.run(yaml, { from: '2025-03-01', to: '2025-03-10' });
    const failed = results
      .filter(({ status }) => status === 'fail')
      .map(({ ds, name }) => [ds, name]);
    expect(failed).toEqual(
      expect.arrayContaining([
        ...faults.map(({ ds, name }) => [ds, name]),
        [null, 'orders keeps its columns and their types'],
      ]),
    );
  });

  it('report past incidents without learning from them, and leave out what is often broken', async () => {
    const warehouse = await createWarehouse(
      engine,
      `${SHOP}; UPDATE orders SET amount = amount * 100 WHERE ${on('2025-02-10')};
       UPDATE orders SET customer_id = 900 WHERE order_id % 10 = 0;
       UPDATE orders SET status = 'new' WHERE created_at >= DATE '2025-03-01'`,
    );
    const { named, yaml, rejected } = await suggested(warehouse, 'orders', { to: '2025-02-28' });
    expect(named('orders.amount is in a plausible range')).toMatchObject({
      definition: { query: { valid_min: 0, valid_max: 150 } },
      backtest: { judged: 59, fired: ['2025-02-10'] },
    });
    expect(yaml).toContain(
      '# Would have fired on 1 of 59 days: 2025-02-10.\norders.amount is in a plausible range:',
    );
    expect(yaml).toContain('valid_values: [paid, sent, void]');
    expect(rejected).toEqual([
      {
        name: 'orders.customer_id is found in customers',
        reason: 'would have fired on 59 of 59 days',
      },
    ]);
  });

  it('widen an anomaly check only as far as its history needs', async () => {
    const warehouse = await createWarehouse(
      engine,
      `CREATE TABLE t AS SELECT ds, 100 + n % 10 AS steady, (100 + n % 10) * CASE WHEN d IN (30, 47, 58) THEN 1.15 ELSE 1 END AS jumpy
       FROM ${rowsFor(70, 20)}`,
    );
    const { named } = await suggested(warehouse, 't');
    expect(named('t.steady has its usual average').definition.condition).toEqual({
      type: 'anomaly',
      min_change: '5%',
    });
    expect(named('t.jumpy has its usual average')).toMatchObject({
      definition: { condition: { min_change: '20%' } },
      backtest: { fired: [] },
    });
  });

  it('allow for days off, counters, growing lists, keys of two columns and values that come later', async () => {
    const warehouse = await createWarehouse(
      engine,
      `CREATE TABLE t AS
       SELECT CAST(floor(n / 4.0) AS integer) AS order_id, n % 4 AS line, n AS odometer, 'v' || d AS release,
              CASE WHEN n = 7001 THEN 'rare' ELSE (ARRAY['a', 'b'])[1 + n % 2] END AS kind,
              CASE WHEN d < 58 THEN ds END AS shipped_on, CAST(ds AS varchar) AS dt
       FROM ${rowsFor(59, 200)} WHERE extract(isodow FROM ds) < 6`,
    );
    const { names, named, history, yaml } = await suggested(warehouse, 't', { to: '2025-02-28' });
    expect(history.column).toBe('dt');
    expect(named('t is fresh').definition.condition).toEqual({ max: '4 days' });
    expect(named('t has its usual number of rows').definition.on_empty).toBe('skipped');
    expect(names).toEqual(
      expect.arrayContaining([
        't.order_id and line are unique together within each day',
        't.odometer is not negative',
        't.kind seldom has an unknown value',
        't.kind loses none of its common values',
      ]),
    );
    expect(names.filter((name) => /shipped_on|release.*value|odometer has/.test(name))).toEqual([]);
    const results = await warehouse.run(yaml, { from: '2025-02-01', to: '2025-02-28' });
    // The table has been dead for a month by the clock of this run.
    expect(failing(results)).toEqual(['t is fresh']);
  });
});
