import { describe, expect, it, vi } from 'vitest';
import { createMySqlDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { createWarehouse, runnerFor } from '../../support/warehouse.js';
import { withReader } from './logins.js';
import { openSource } from './support.js';

/** Each table holds one row with its own number, which shows which table was found. */
const tables = (names) =>
  names.map((name, index) => `CREATE TABLE ${name} AS SELECT ${index + 1} AS n`).join('; ');

async function expectFound(values, cases) {
  const queries = Object.keys(cases).map((name) => ({
    data_source_id: `w.${name}`,
    metric: 'sum(n)',
  }));
  expect(await values(queries)).toEqual(Object.values(cases));
}

describe('table names on PostgreSQL', () => {
  const SETUP = `CREATE SCHEMA "Sales"; CREATE SCHEMA "Twin"; CREATE SCHEMA "TWIN"; CREATE SCHEMA "Empty"; CREATE SCHEMA empty;
    CREATE TABLE bare ();
    ${tables(['"PayLinks"', 'pair', '"Pair"', '"Both"', '"BOTH"', '"Sales"."Orders"', '"Twin".a', '"TWIN".a', 'empty.b'])}`;

  it('are found as typed, then in small letters, then in the only other case', async () => {
    const { values, settings } = await createWarehouse('postgres', SETUP);
    const database = settings.url.split('/').at(-1);
    await expectFound(values, {
      paylinks: 1,
      'PUBLIC.PAYLINKS': 1,
      pair: 2,
      Pair: 3,
      PAIR: 2,
      BOTH: 5,
      'sales.orders': 6,
      [`${database}.sales.orders`]: 6,
      [`${database.toUpperCase()}.public.PAIR`]: 2,
      both: 'the table both could be BOTH or Both; spell it as one of them',
      'twin.a': 'the table twin.a could be TWIN.a or Twin.a; spell it as one of them',
      paylink: 'the table paylink does not exist; did you mean "PayLinks"?',
      orders: 'the table orders does not exist; did you mean "Sales.Orders"?',
      nothing_like_it: 'the table nothing_like_it does not exist',
      bare: 'the table bare has no columns',
      'postgres.public.pair': expect.stringContaining(`is not in the database "${database}"`),
    });
    const orphans = {
      data_source_id: 'w.pair',
      metric: 'orphan_count(n)',
      references: 'sales.orders',
    };
    expect(await values([orphans])).toEqual([1]);
  });

  it('are listed for a schema in any case, and cost one query as typed', async () => {
    const source = await openSource((await createWarehouse('postgres', SETUP)).settings);
    const listed = await Promise.all(
      ['sales', 'EMPTY', 'Empty', 'absent'].map((name) => source.listTables(name)),
    );
    expect(listed).toEqual([['Orders'], ['b'], [], []]);
    await expect(source.listTables('twin')).rejects.toThrow('could be TWIN or Twin');

    const queries = vi.spyOn(source.driver, 'query');
    await source.describe(['PAIR']);
    await source.listTables('Sales');
    expect(queries).toHaveBeenCalledTimes(2);
  });
});

describe.skipIf(lacks('mysql'))('table names on MariaDB', () => {
  it('are found as typed, then in the only other case, and cost one query as typed', async () => {
    const { settings, query, name } = await createMySqlDatabase();
    await query(tables(['PayLinks', 'pair', 'Pair']));
    await expectFound(runnerFor(settings).values, {
      paylinks: 1,
      [`${name.toUpperCase()}.PAYLINKS`]: 1,
      pair: 2,
      Pair: 3,
      PAIR: 'the table PAIR could be Pair or pair; spell it as one of them',
      [`${name}.paylink`]: `the table ${name}.paylink does not exist; did you mean "${name}.PayLinks"?`,
      'absent.nothing_like_it': 'the table absent.nothing_like_it does not exist',
    });

    const source = await openSource(settings);
    expect(await source.listTables(name.toUpperCase())).toEqual(['Pair', 'PayLinks', 'pair']);
    const queries = vi.spyOn(source.driver, 'query');
    await source.describe(['Pair']);
    await source.listTables(name);
    expect(queries).toHaveBeenCalledTimes(2);
  });

  it('are found for a login that has grants on single tables', async () => {
    const { values } = await withReader(
      'mysql',
      `${tables(['PayLinks', 'other'])}; GRANT SELECT ON PayLinks TO READER`,
    );
    await expectFound(values, {
      paylinks: 1,
      other: 'the table other does not exist, or the login may not read it',
    });
  });
});
