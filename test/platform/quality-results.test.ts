import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { startDestinations } from '../support/destinations.js';
import { noNegatives } from '../support/platform.js';
import { sqlMetric, startQuality } from '../support/quality.js';

const DAY_MS = 86_400_000;
const push = (api, check, body) => api.post(`/s/default/quality/${check.slug}/push`, body);

describe('pushed and manual results', () => {
  it('are judged by their check, which the sender cannot overrule for the better', async () => {
    const { api } = await startQuality({ apps: ['api'] });
    const check = await api.create({
      check_type: 'custom',
      threshold_config: { warn: 5, crit: 10 },
    });
    const cases = [
      [{ actual_value: 4 }, 'pass'],
      [{ actual_value: 5 }, 'warning'],
      [{ actual_value: '9.9999999999999999999' }, 'warning'],
      [{ actual_value: 10, status: 'pass' }, 'fail'],
      [{ actual_value: 0, status: 'fail' }, 'fail'],
      [{ status: 'error', execution_message: 'the export broke' }, 'error'],
    ];
    for (const [body, status] of cases) {
      expect([body, (await push(api, check, body)).status]).toEqual([body, status]);
    }
    for (const body of [{}, { status: 'pass' }, { actual_value: 'NaN' }]) {
      expect(await api.refusal('POST', `/quality/checks/${check.id}/push`, body)).toEqual([
        400,
        'actual_value',
      ]);
    }
    expect(await api.refusal('POST', `/quality/checks/${check.id}/run`)).toEqual([409, 'id']);
    expect(await api.refusal('POST', '/runs', { check_ids: [check.id] })).toEqual([
      409,
      'check_ids',
    ]);

    const again = () =>
      api.post(`/quality/checks/${check.id}/push`, { actual_value: 1 }, { 'idempotency-key': 'k' });
    expect(new Set((await Promise.all([again(), again(), again()])).map(({ id }) => id)).size).toBe(
      1,
    );
    expect(await api.total(`/quality/checks/${check.id}/executions`)).toBe(cases.length + 1);
  });

  it('alert, and an alert can be acknowledged, muted and resolved', async () => {
    const { slack, notifiers } = await startDestinations();
    const { api, as, notified } = await startQuality({ config: { notifiers } });
    const runner = await as('on-call', 'runner');
    const check = await api.create({
      check_type: 'manual',
      threshold_config: { warn: 90, crit: 50 },
      notifier_group: { slack: '#alerts' },
    });
    expect(await api.refusal('POST', `/quality/checks/${check.id}/run`)).toEqual([
      400,
      'manual_value',
    ]);
    const execution = await runner.execute(check, { manual_value: 42.5 });
    expect(execution).toMatchObject({
      status: 'fail',
      actual_value: 42.5,
      execution_details: { pushed_by: 'on-call' },
    });
    await notified();
    expect(slack.received).toHaveLength(1);
    const [alert] = await api.list('/alerts?status=open&severity=critical&space_id=default');
    expect(alert).toMatchObject({ execution_id: execution.id, status: 'open', resolved_at: null });

    const path = `/alerts/${alert.id}`;
    expect(await runner.patch(path, { status: 'acknowledged' })).toMatchObject({
      status: 'acknowledged',
      acknowledged_by: 'on-call',
    });
    expect(await api.total('/alerts?status=open')).toBe(1);
    expect(await runner.refusal('PATCH', path, { muted_until: '2025-04-01T11:00:00Z' })).toEqual([
      400,
      'muted_until',
    ]);
    expect((await runner.patch(path, { muted_until: '2025-04-01T16:00+02:00' })).muted_until).toBe(
      '2025-04-01T14:00:00.000Z',
    );
    expect(
      await runner.patch(path, { status: 'resolved', notes: 'Backfill done', muted_until: null }),
    ).toMatchObject({
      status: 'resolved',
      resolved_by: 'on-call',
      notes: 'Backfill done',
    });
    expect(await runner.refusal('PATCH', path, { status: 'open' })).toEqual([409, 'status']);
    await notified();
    expect(slack.received).toHaveLength(2);
  });

  it('have an alert for each set of parameters, and page without a source', async () => {
    const { pager, notifiers } = await startDestinations();
    const { api, notified } = await startQuality({ config: { notifiers } });
    const check = await api.create({
      check_type: 'custom',
      configuration: { expected_value: 0, partition_grain: 'day' },
      parameters: [{ name: 'region' }],
      notifier_group: { pagerduty_policy: 'oncall' },
    });
    const failure = await push(api, check, { actual_value: 3, parameters: { region: 'eu' } });
    expect(failure.execution_details.parameters).toEqual({ region: 'eu' });
    await push(api, check, { actual_value: 0, parameters: { region: 'us' } });
    const refusal = (body) =>
      api.refusal('POST', `/quality/checks/${check.id}/push`, { actual_value: 0, ...body });
    expect(await refusal({})).toEqual([400, 'parameters.region']);
    expect(await refusal({ parameters: { region: 'eu' }, ds: '2052-03-31' })).toEqual([400, 'ds']);
    await notified();
    expect(await api.list('/alerts')).toMatchObject([
      { status: 'open', variables: { region: 'eu' } },
    ]);
    expect(pager.received).toMatchObject([{ payload: { source: 'Assay' } }]);
  });

  it('are judged by their own history', async () => {
    const checks = {
      sales: {
        query: { type: 'pushed', partition_grain: 'day' },
        condition: { type: 'change', min: '-20%' },
      },
    };
    const { api } = await startQuality({ checks, apps: ['scheduler', 'api'] });
    const statuses = [];
    for (const [day, actual_value] of [
      [28, 100],
      [29, 90],
      [30, 45],
    ]) {
      statuses.push(
        (await push(api, { slug: 'sales' }, { ds: `2025-03-${day}`, actual_value })).status,
      );
    }
    expect(statuses).toEqual(['skipped', 'pass', 'fail']);
  });
});

describe('an ignored execution', () => {
  it('leaves the baseline, also when it is measured again, until its data is repaired', async () => {
    const checks = {
      volume: {
        query: { data_source_id: 'w.t' },
        condition: { type: 'change', against: 'maximum', min: '-10%' },
      },
    };
    const { api, warehouse } = await startQuality({ checks });
    const check = await api.get('/s/default/quality/volume');
    await warehouse.query("INSERT INTO t SELECT '2025-03-29', 99 FROM generate_series(1, 45)");
    const spike = await api.execute(check, { ds: '2025-03-29' });
    const lowest = async () =>
      (await api.execute(check, { ds: '2025-03-31' })).execution_details.expected.min;
    expect(await lowest()).toBe(45);

    expect(
      (await api.patch(`/quality/executions/${spike.id}/ignore`, { is_ignored: true })).is_ignored,
    ).toBe(true);
    expect(await lowest()).toBe(4.5);
    const backfill = await api.run({
      check_ids: [check.id],
      from: '2025-03-28',
      to: '2025-03-31',
      mode: 'backfill',
    });
    expect(backfill.results.map((result) => result.status)).toEqual([
      'pass',
      'pass',
      'pass',
      'pass',
    ]);
    expect(await lowest()).toBe(4.5);

    await warehouse.query(
      "DELETE FROM t WHERE n = 99; INSERT INTO t SELECT DATE '2025-03-29', 6 FROM generate_series(1, 5)",
    );
    await api.execute(check, { ds: '2025-03-29' });
    expect(await lowest()).toBe(9);
  });
});

describe('statistics', () => {
  it('equal a recount of the executions, through pushes, ignoring and refiling', async () => {
    const { api, clock } = await startQuality();
    const product = await api.post('/products', { name: 'Orders' });
    const made = (name) =>
      api.create({ name, check_type: 'custom', threshold_config: { warn: 5, crit: 8 } });
    const checks = [await made('red'), await made('green'), await made('blue')];
    const members = new Set();
    const ledger = [];
    const step = fc.record({
      check: fc.nat(2),
      value: fc.nat(9),
      hours: fc.nat(9),
      kind: fc.constantFrom('push', 'push', 'push', 'ignore', 'refile'),
      pick: fc.nat(),
    });
    for (const { check, value, hours, kind, pick } of fc.sample(step, { seed: 6, numRuns: 70 })) {
      clock.advance(hours * 3_600_000 + 1);
      const { id } = checks[check];
      if (kind === 'refile') {
        await api.patch(`/quality/checks/${id}`, {
          product_ids: members.delete(id) ? [] : members.add(id) && [product.id],
        });
      } else if (kind === 'ignore' && ledger.length > 0) {
        const entry = ledger[pick % ledger.length];
        entry.isIgnored = !entry.isIgnored;
        await api.patch(`/quality/executions/${entry.id}/ignore`);
      } else {
        const status = value >= 8 ? 'fail' : value >= 5 ? 'warning' : 'pass';
        ledger.push({
          id: (await push(api, checks[check], { actual_value: value })).id,
          checkId: id,
          value,
          status,
          at: clock.now(),
        });
      }
    }

    const recount = (entries) => {
      const counted = entries.filter((entry) => !entry.isIgnored);
      const of = (status) => counted.filter((entry) => entry.status === status).length;
      const avg_value =
        counted.length > 0
          ? expect.closeTo(counted.reduce((sum, entry) => sum + entry.value, 0) / counted.length, 9)
          : null;
      return {
        pass_count: of('pass'),
        warning_count: of('warning'),
        fail_count: of('fail'),
        ignored_count: entries.length - counted.length,
        avg_value,
      };
    };
    const dayOf = (entry) => entry.at.toISOString().slice(0, 10);
    const byDay = (entries) =>
      [...new Set(entries.map(dayOf))]
        .reverse()
        .map((date) => ({ date, ...recount(entries.filter((entry) => dayOf(entry) === date)) }));
    const ofProduct = ledger.filter((entry) => members.has(entry.checkId));
    const green = ledger.filter((entry) => entry.checkId === checks[1].id);
    expect([
      ofProduct.length,
      ledger.length - ofProduct.length,
      recount(ledger).ignored_count,
    ]).not.toContain(0);

    expect((await api.get('/quality/trend?days=30')).trends).toMatchObject(byDay(ledger));
    expect(await api.get(`/quality/trends/${product.id}`)).toMatchObject({
      product_id: product.id,
      trends: byDay(ofProduct),
    });
    expect(await api.get('/quality/execution-stats')).toMatchObject(recount(ledger));
    expect(await api.get('/quality/execution-stats?search=GREE')).toMatchObject(recount(green));
    expect(await api.get(`/quality/checks/${checks[1].id}/stats`)).toMatchObject({
      ...recount(green),
      latest_value: green.findLast((entry) => !entry.isIgnored).value,
    });
    for (const [filter, length, unit] of [
      ['24h', DAY_MS, 3_600_000],
      ['5d', 5 * DAY_MS, DAY_MS],
    ]) {
      const recent = ledger.filter(
        (entry) => entry.at >= Math.floor((clock.now() - length) / unit) * unit,
      );
      expect(await api.get(`/quality/execution-stats?time_filter=${filter}`)).toMatchObject(
        recount(recent),
      );
      expect(
        (await api.get(`/quality/executions?time_filter=${filter}`)).map(({ id }) => id),
      ).toEqual(recent.map(({ id }) => id).reverse());
    }
    expect(await api.total('/quality/executions?status_filter=fail&size=1')).toBe(
      ledger.filter((entry) => entry.status === 'fail').length,
    );
    expect(
      (await api.get('/s/default/quality/green/executions?size=2&page=2')).map(({ id }) => id),
    ).toEqual(
      green
        .map(({ id }) => id)
        .reverse()
        .slice(2, 4),
    );
    expect(await api.get('/quality/checks/stats')).toMatchObject({
      total_checks: 3,
      by_type: { custom: 3 },
    });
  });

  it('show a day of a table as bad until it has been repaired and run again', async () => {
    const { api, warehouse } = await startQuality({ checks: { clean: noNegatives() } });
    await warehouse.query("UPDATE t SET n = -1 WHERE ds = '2025-03-30'");
    const backfill = () =>
      api.run({ check_ids: ['clean'], from: '2025-03-29', to: '2025-03-31', mode: 'backfill' });
    const days = async () =>
      (await api.list('/quality/tables?days=3'))[0].days.map(({ date, status }) => [date, status]);
    await backfill();
    expect(await days()).toEqual([
      ['2025-03-30', 'fail'],
      ['2025-03-31', 'pass'],
    ]);
    await warehouse.query('UPDATE t SET n = 1');
    const { results } = await backfill();
    expect(await days()).toEqual([
      ['2025-03-30', 'pass'],
      ['2025-03-31', 'pass'],
    ]);
    expect(
      (await api.list(`/quality/checks/${results[0].check_id}/series`)).map(({ id }) => id),
    ).toEqual(results.map(({ id }) => id));
  });
});

describe("a check's latest status", () => {
  it('is not that of a partition that has yet to fill, and a looser threshold resolves no alert', async () => {
    const checks = {
      clean: noNegatives({ parameters: { most: 0 }, condition: { max: '{{ most }}' } }),
    };
    const { api, warehouse, notified } = await startQuality({ checks });
    await warehouse.query('UPDATE t SET n = -1');
    await api.run({ check_ids: ['clean'] });
    await api.run({ check_ids: ['clean'], from: '2025-03-31', to: '2025-04-10', mode: 'backfill' });
    expect(await api.get('/s/default/quality/clean')).toMatchObject({
      latest_status: 'fail',
      latest_ds: '2025-03-31',
    });
    expect((await api.run({ check_ids: ['clean'], variables: { most: 99 } })).status).toBe('pass');
    await notified();
    expect(await api.list('/alerts')).toMatchObject([{ status: 'open' }]);
  });
});

describe('retention', () => {
  it('takes failed rows first, then results, and never leaves part of a run to speak for it', async () => {
    const { api, clock, database, notified } = await startQuality({
      config: { retention: { results: '30 days', samples: '7 days' } },
    });
    const [mended, steady] = await Promise.all([
      api.create({
        name: 'mended',
        check_type: 'null_check',
        configuration: { table: 'orders', column: 'email' },
      }),
      api.create({ name: 'steady', ...sqlMetric('SELECT 0') }),
    ]);
    const run = await api.run({ check_ids: [mended.id, steady.id] });
    const [failure, pass] = run.results;
    expect(failure.samples).toHaveLength(3);
    await notified();

    clock.advance(8 * DAY_MS);
    await expect
      .poll(() => api.get(`/results/${failure.id}`))
      .toMatchObject({ status: 'fail', samples: null });
    await api.patch(`/quality/checks/${mended.id}`, { configuration: { column: 'id' } });
    const recovery = await api.execute(mended);
    await notified();

    clock.advance(23 * DAY_MS);
    await expect
      .poll(async () => (await api.list('/results')).map(({ id }) => id))
      .toEqual([recovery.id, pass.id]);
    expect(await api.refusal('GET', `/runs/${run.id}`)).toEqual([410, 'id']);
    expect(await api.get('/quality/execution-stats')).toMatchObject({
      total_count: 2,
      fail_count: 0,
    });
    expect((await api.get(`/results/${pass.id}`)).sql).toBe('SELECT 0');

    clock.advance(30 * DAY_MS);
    await expect.poll(() => api.list('/alerts')).toEqual([]);
    expect(await database.query('SELECT FROM assay.statements')).toHaveLength(2);
  });
});
