import { describe, expect, it, onTestFinished } from 'vitest';
import { evaluate, explain, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { TestClock } from '../../support/clock.js';
import { lacks } from '../../support/engines/installed.js';
import { loadProject } from '../../support/project.js';
import { suggested } from '../suggest/suggested.js';
import { check, numbered } from '../tables.js';
import { withReader } from './logins.js';
import { openSource } from './support.js';

const PEOPLE = `
  CREATE TABLE t (id int, email varchar(50), note varchar(50), pin varchar(50));
  INSERT INTO t VALUES (1, 'a@example.com', 'n', 'x'), (2, NULL, 'n', 'y'), (3, 'a@example.com', 'n', 'z');
  CREATE TABLE parents (id int, secret int); INSERT INTO parents VALUES (1, 0), (3, 0);
  GRANT SELECT (id, email), INSERT (note) ON t TO READER; GRANT SELECT (id) ON parents TO READER`;

const order = (id) =>
  id % 4 === 0 ? `(${id}, 'FR', NULL, 'x', '2025-01-01')` : `(${id}, 'DE', 'a', 'y', '2025-01-01')`;
const ORDERS = `
  CREATE TABLE t (id int, country varchar(2), email varchar(50), card varchar(9), paid_on date);
  INSERT INTO t VALUES ${Array.from({ length: 400 }, (_, id) => order(id)).join(', ')};
  GRANT SELECT (id, country, email), INSERT (paid_on) ON t TO READER`;

const failing = (query, samples?) => check(query, { condition: { max: 0 }, samples });

for (const engine of ['postgres', 'mysql']) {
  describe.skipIf(lacks(engine))(`column grants on ${engine}`, () => {
    it('leave samples the columns that the login may read', async () => {
      const { run } = await withReader(engine, PEOPLE);
      const results = await run(
        numbered([
          failing({ metric: 'missing_count(email)' }),
          failing({ metric: 'orphan_count(id)', references: 'parents' }),
          failing({ metric: 'missing_count(email)' }, { columns: ['pin', 'note', 'id'] }),
          failing({ metric: 'repeated_row_count(email)' }),
        ]),
      );
      const repeated = ['1', '3'].map((id) => ({ id, email: 'a@example.com' }));
      expect(results.map(({ samples }) => samples?.toSorted((a, b) => a.id - b.id))).toEqual([
        [{ id: '2', email: null }],
        [{ id: '2', email: null }],
        [{ id: '2' }],
        repeated,
      ]);
    });

    it('never let a schema check pass for want of seeing a column', async () => {
      const { run } = await withReader(engine, PEOPLE);
      const rules = [
        { forbidden: ['pin'] },
        { required: ['pin'] },
        { column_count: 3 },
        { required: ['email'] },
      ];
      const results = await run(numbered(rules.map((rule) => check({ type: 'schema', ...rule }))));
      const expected =
        engine === 'postgres'
          ? ['fail', 'pass', 'fail', 'pass']
          : ['error', 'error', 'error', 'pass'];
      expect(results.map(({ status }) => status)).toEqual(expected);
    });

    it('say why there is no sample if none of its columns may be read', async () => {
      const { run } = await withReader(engine, PEOPLE);
      expect(
        await run({ a: failing({ metric: 'missing_count(email)' }, { columns: ['pin'] }) }),
      ).toMatchObject([
        {
          status: 'fail',
          samples: null,
          message: expect.stringContaining('none of the sample columns'),
        },
      ]);
    });

    it('leave suggest the columns that the login may read, and it says so', async () => {
      const warehouse = await withReader(engine, ORDERS);
      const { names, notes } = await suggested(warehouse, 't');
      expect(names.join()).toContain('t.country');
      expect(names.join()).not.toMatch(/card|paid_on/);
      expect(notes.join()).toMatch(/login may not read them: .*paid_on/);
      await expect(suggested(warehouse, 't', { partitionColumn: 'paid_on' })).rejects.toThrow(
        'may not read',
      );
    });

    it('leave explanations the columns that the login may read', async () => {
      const { settings } = await withReader(engine, ORDERS);
      const { config, checks } = await loadProject({
        'assay.yml': { checks: 'checks.yml', sources: { w: settings } },
        'checks.yml': { a: failing({ metric: 'missing_count(email)' }) },
      });
      const clock = new TestClock();
      const sources = new Sources(config.sources, clock);
      onTestFinished(() => sources.close());
      const [[{ explainRequest }]] = await evaluate([taskFor(checks[0], null, clock.now(), {})], {
        sources,
        clock,
      });
      expect(await explain([explainRequest], { sources, clock })).toEqual([
        expect.stringContaining('country = FR'),
      ]);
    });

    it('make an error of a check that needs another column, and of no other check', async () => {
      const { run } = await withReader(engine, PEOPLE);
      const results = await run(
        numbered(
          ['missing_count(note)', 'missing_count(pin)', 'max(id)'].map((metric) =>
            check({ metric }),
          ),
        ),
      );
      expect(results).toMatchObject([
        { reason: 'client_error' },
        { reason: 'client_error' },
        { value: 3 },
      ]);
    });
  });
}

it.skipIf(lacks('mysql'))(
  'MariaDB tells a table whose columns are all listed from one that may hide some',
  async () => {
    const { settings } = await withReader(
      'mysql',
      `${PEOPLE}; CREATE TABLE whole (a int); CREATE TABLE listed (a int); CREATE VIEW seen AS SELECT * FROM t;
     GRANT SELECT ON whole TO READER; GRANT REFERENCES ON listed TO READER; GRANT SELECT ON seen TO READER`,
    );
    const source = await openSource(settings);
    const described = await Promise.all(
      ['t', 'whole', 'listed', 'seen'].map((name) => source.describe([name])),
    );
    expect(described.map(({ mayHideColumns }) => mayHideColumns)).toEqual([
      true,
      undefined,
      undefined,
      undefined,
    ]);
    const unreadable = described.map(({ columns }) =>
      columns.flatMap((one) => (one.isUnreadable ? one.name : [])),
    );
    expect(unreadable).toEqual([['note'], [], ['a'], []]);
  },
);
