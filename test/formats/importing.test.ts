import { describe, expect, it } from 'vitest';
import { startPlatform } from '../support/platform.js';
import { load, problemsOf } from './support.js';

const FILES = {
  'soda/a.yml': `
checks for orders:
  - row_count > 0: {attributes: {tier: gold}}
  - freshness(at) < 1d
  - change avg last 3 for row_count < 5
checks for people: [row_count > 0]`,
  'soda/configuration.yml': 'data_source w:\n  type: postgres',
  'dbt/b.yml': 'models: [{name: orders, columns: [{name: id, tests: [unique]}]}]',
  'native.yml': { own: { query: { data_source_id: 'w.orders' } } },
};
const sources = {
  w: { type: 'postgres', url: 'unused', partition_column: 'ds' },
  other: { type: 'duckdb' },
};

describe('the rules under imports', () => {
  it('add to imported checks by path, tag and table, a later one winning', async () => {
    const imports = [
      { source: 'w', schedule: '@daily', ownership_slack: '#data' },
      { match: { path: 'checks/dbt' }, source: 'other', schema: '${SCHEMA}', tags: ['dbt'] },
      {
        match: { path: '**/soda/*.yml', table: 'ord*' },
        partition_column: 'at',
        partition_grain: 'hour',
      },
      {
        match: { tag: ['tier:gold', 'dbt'] },
        schedule: '@hourly',
        notifier_group: { slack: '#alerts' },
      },
    ];
    const { checks, problems } = await load(FILES, {
      sources,
      imports,
      environment: { SCHEMA: 'marts' },
    });
    const facts = checks.map(({ name, query, schedule, partitioning, destinations, owner }) =>
      [
        name,
        query.source,
        ...query.table,
        schedule?.expression,
        partitioning?.grain,
        destinations[0]?.target,
        owner,
      ]
        .filter(Boolean)
        .join(' '),
    );
    expect([problems, facts]).toEqual([
      [],
      [
        'own w orders day',
        'unique_orders_id other marts orders @hourly #alerts #data',
        'orders: row_count > 0 w orders @hourly hour #alerts #data',
        'orders: freshness(at) < 1d w orders @daily #data',
        'orders: change avg last 3 for row_count < 5 w orders @daily hour #data',
        'people: row_count > 0 w people @daily #data',
      ],
    ]);
    expect(checks[4].condition.history).toEqual({ amount: 3, unit: 'hour' });
  });

  it('have their mistakes reported in assay.yml, and hold the imported files back', async () => {
    const imports = [
      { schedule: 'often' },
      { match: { tag: 'a' }, source: 'w' },
      { match: { path: 'nowhere' } },
    ];
    const { problems, brokenFiles } = await load('checks for t: [row_count > 0]', { imports });
    expect(problems).toEqual([
      expect.stringMatching(/^assay.yml:7:15: error: schedule.* "often" is not a usable cron/),
      'assay.yml:10:13: error: source: it is for whole files, so the rule may match only by path',
      'assay.yml:11:5: warning: this rule matches no imported check',
    ]);
    expect([...brokenFiles]).toEqual(['f.yml']);
  });

  it('match a glob with many stars at once', async () => {
    const imports = [{ source: 'w' }, { match: { table: `${'*a'.repeat(20)}*B` }, tags: ['hit'] }];
    const name = 'a'.repeat(60);
    const { checks } = await load(
      `checks for ${name}: [row_count > 0]\nchecks for ${name}b: [row_count > 0]`,
      {
        sources,
        imports,
      },
    );
    expect(checks.map(({ tags }) => tags)).toEqual([[], ['hit']]);
  });

  it('are asked for where the source is not clear', async () => {
    expect(await problemsOf('checks for t: [row_count > 0]', { sources })).toEqual([
      'f.yml:1:1: error: which source is this for? Give --source, or a source under imports in assay.yml',
    ]);
  });
});

describe('an imported check', () => {
  const idsOf = async (files) => (await load(files)).checks.map(({ id }) => id);

  it('keeps its id when it moves or gets a namesake, and through any edit if it has an identity', async () => {
    const [named, identified] = await idsOf(
      'checks for t:\n  - row_count > 0: {name: a}\n  - row_count > 1: {identity: x}',
    );
    const later = await idsOf({
      'g.yml':
        'checks for u:\n  - row_count > 0: {name: a}\n  - min(a) > 2: {identity: x}\nchecks for t:\n  - row_count > 5: {name: a}',
    });
    expect(later).toEqual([expect.not.stringMatching(named), identified, named]);
  });

  it('is not mistaken for a native one, nor the other way round', async () => {
    const native = {
      'checks for orders': { query: { data_source_id: 'w.t' } },
      dataset: { query: { data_source_id: 'w.t' } },
    };
    const { declarations, problems } = await load({
      'a.yml': native,
      'b.yml': 'checks:\n  - n > 0: {n query: SELECT 1}',
    });
    expect([problems, declarations.map(({ imported }) => imported?.label)]).toEqual([
      [],
      [undefined, undefined, 'n > 0'],
    ]);
    const stray = await problemsOf({ 'a.yml': { ...native, dataset: 'orders' } });
    expect(stray).toEqual([expect.stringContaining('error: "dataset" has no definition')]);
  });
});

it('compares a schema with the last stored run on a server, and follows new tables', async () => {
  const checks = `
checks for t:
  - schema:
      name: shape
      warn: {when schema changes: any}
      fail: {when schema changes: [column delete, column type change]}
  - group evolution:
      name: groups
      query: SELECT n FROM t GROUP BY n
      fail: {when groups change: [group delete]}
for each dataset D:
  datasets: [new%]
  checks: [row_count = 0]`;
  const { api, warehouse, clock } = await startPlatform({
    checks,
    apps: ['scheduler', 'api', 'executor'],
    inProcess: true,
  });
  const after = async (sql) => {
    await warehouse.query(sql);
    clock.advance(1000);
    const { results } = await api.run({ check_ids: ['shape', 'groups'] });
    return results.map(({ status, message }) =>
      `${status} ${/"\w+" (was|went) [\w ]+/.exec(message)?.[0] ?? ''}`.trim(),
    );
  };
  expect(await after('SELECT')).toEqual(['skipped', 'skipped']);
  expect(await after('ALTER TABLE t ADD note text')).toEqual(['pass', 'warning "note" was added']);
  expect(await after('DELETE FROM t WHERE n = 5')).toEqual(['fail "5" was removed', 'pass']);
  clock.set('2025-04-20T00:00:00Z');
  expect(await after('ALTER TABLE t ALTER n TYPE bigint')).toEqual([
    'pass',
    'fail "n" went from integer to bigint',
  ]);

  await warehouse.query('CREATE TABLE "NewOne" (a integer)');
  clock.advance(61_000);
  await expect
    .poll(async () => (await api.list('/checks')).map(({ name }) => name))
    .toContain('NewOne: row_count = 0');
});
