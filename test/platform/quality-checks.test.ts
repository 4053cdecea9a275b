import { describe, expect, it } from 'vitest';
import { noNegatives } from '../support/platform.js';
import { closeGate } from '../support/postgres.js';
import { sqlMetric, startQuality } from '../support/quality.js';

const FUTURE_DATES = {
  name: 'No Future Dates',
  slug: 'no-future-dates',
  check_type: 'sql_metric',
  configuration: {
    sql_query: 'SELECT COUNT(*) FROM orders WHERE order_date > {{cutoff_date}}',
    expected_value: 0,
    comparison: 'equals',
  },
  threshold_config: { warn: 2, crit: 5 },
  schedule_cron: '0 8 * * *',
  parameters: [{ name: 'cutoff_date', type: 'date', default: 'CURRENT_DATE', required: false }],
};

describe('checks made through the API', () => {
  it('measure what their type says, and pass once the data is mended', async () => {
    const { api, warehouse } = await startQuality();
    const table = 'orders';
    const cases = [
      [
        'sql_metric',
        {
          sql_query: 'SELECT max(amount) FROM orders',
          expected_value: 100,
          comparison: 'less_than',
        },
        900,
      ],
      [
        'sql_metric',
        { table, metric: 'min(amount)', expected_value: [0, 50], comparison: 'between' },
        -5,
      ],
      ['sql_condition', { sql_query: 'SELECT count(*) FROM orders WHERE amount < 0' }, 1],
      ['sql_condition', { sql_query: 'SELECT min(amount) > 0 FROM orders' }, 1],
      ['sql_condition', { table, condition: 'amount > 0' }, 2],
      [
        'reconciliation',
        {
          source_query: 'SELECT count(email) FROM orders',
          target_query: 'SELECT count(*) FROM orders',
        },
        3,
      ],
      [
        'reconciliation',
        {
          source_query: 'SELECT count(email) FROM orders',
          target_query: 'SELECT count(*) FROM orders',
          tolerance: '10%',
        },
        50,
      ],
      ['null_check', { table, column: 'email' }, 3],
      ['null_check', { table, column: 'code', expect: 'null', filters: 'id > 1' }, 4],
      ['uniqueness', { table, column: 'id' }, 2],
      ['type_check', { table, column: 'code', expected_type: 'int' }, 1],
      ['range_check', { table, column: 'amount', min: 0, max: 100 }, 2],
      ['range_check', { table, column: 'amount', min: 0, max: 100, allow_null: false }, 3],
      ['range_check', { table, column: 'order_date', max: '2025-03-31' }, 3],
      ['pattern_check', { table, column: 'email', pattern: '^\\S+@\\S+$' }, 1],
      ['enum_check', { table, column: 'state', allowed_values: ['paid', "it's"] }, 2],
      ['length_check', { table, column: 'code', min_length: 2, max_length: 2 }, 3],
      ['freshness_check', { table, column: 'loaded_at', max_age_hours: 26 }, 30 * 3600],
    ];
    const checks = await Promise.all(
      cases.map(([check_type, configuration]) => api.create({ check_type, configuration })),
    );
    const outcomes = async () =>
      (await Promise.all(checks.map((check) => api.execute(check)))).map((one) => [
        one.status,
        one.actual_value,
      ]);
    expect(await outcomes()).toEqual(cases.map(([, , value]) => ['fail', value]));
    expect(new Set(checks.map((check) => check.slug)).size).toBe(cases.length);

    await warehouse.query(
      "DELETE FROM orders WHERE id > 1; UPDATE orders SET loaded_at = '2025-04-01 06:00Z'",
    );
    expect((await outcomes()).map(([status]) => status)).toEqual(cases.map(() => 'pass'));
  });

  it('never pass a false assertion, or a condition on a column that is gone', async () => {
    const { api } = await startQuality();
    const cases = [
      [{ sql_query: 'SELECT bool_and(amount > 0) FROM orders' }, { warn: 5, crit: 10 }, 'fail'],
      [
        { sql_query: 'SELECT EXISTS (SELECT FROM orders WHERE amount < 0)', expected_value: 0 },
        null,
        'fail',
      ],
      [
        {
          sql_query: 'SELECT EXISTS (SELECT FROM orders WHERE amount < 0)',
          expected_value: 'False',
        },
        null,
        'fail',
      ],
      [{ table: 'orders', condition: 'amount > 0' }, { warn: '10%', crit: '50%' }, 'warning'],
      [{ table: 'orders', condition: 'state <> previous_thing' }, null, 'error'],
    ];
    for (const [configuration, threshold_config, status] of cases) {
      const check = await api.create({
        check_type: 'sql_condition',
        configuration,
        threshold_config,
      });
      expect([configuration, (await api.execute(check)).status]).toEqual([configuration, status]);
    }
    const exact = await api.create(
      sqlMetric('SELECT (9007199254740993 = {{n}})::int', {
        parameters: [{ name: 'n', type: 'number' }],
      }),
    );
    expect((await api.execute(exact, '{"parameters": {"n": 9007199254740993}}')).actual_value).toBe(
      1,
    );
  });

  it('keep their text in a Unicode encoding, and are refused in one that would be a guess', async () => {
    const { api } = await startQuality();
    const json = JSON.stringify(sqlMetric('SELECT 0', { name: 'Café prices' }));
    expect((await api.post('/quality/checks', Buffer.from(`\uFEFF${json}`, 'utf16le'))).name).toBe(
      'Café prices',
    );
    const reply = await api.fetch('POST', '/quality/checks', Buffer.from(json, 'latin1'));
    expect([reply.status, await reply.text()]).toEqual([
      400,
      expect.stringContaining('it is not UTF-8'),
    ]);
  });

  it('keep their meaning through a change that says nothing of it', async () => {
    const { api } = await startQuality();
    const check = await api.create({
      ...FUTURE_DATES,
      configuration: { sql_query: 'SELECT 50' },
      threshold_config: { warn: 90, crit: 60 },
    });
    const path = `/quality/checks/${check.id}`;
    expect((await api.patch(path, check)).version).toBe(1);
    expect(await api.refusal('PATCH', path, { threshold_config: { crit: 95 } })).toEqual([
      400,
      'threshold_config.warn',
    ]);
    expect(
      (await api.execute(await api.patch(path, { threshold_config: { warn: null } }))).status,
    ).toBe('fail');
    await api.patch(path, {
      threshold_config: null,
      configuration: { expected_value: 0 },
      schedule_cron: null,
    });
    expect((await api.patch(path, { check_type: 'custom' })).configuration).toEqual({
      expected_value: 0,
    });

    const fieldOf = async (table, column) =>
      (await api.post('/products', { name: table, table, fields: [column] })).fields[0].id;
    const moved = await api.create({ check_type: 'null_check', field_id: await fieldOf('t', 'n') });
    const changed = await api.patch(`/quality/checks/${moved.id}`, {
      field_id: await fieldOf('orders', 'email'),
    });
    expect(changed.configuration).toEqual({ table: 'orders', column: 'email' });
  });

  it('give each field test an execution, in one batch and one query', async () => {
    const { api } = await startQuality();
    const fields = [
      { field_name: 'id', check_type: 'null_check' },
      {
        field_name: 'email',
        check_type: 'null_check',
        threshold_config: { warn: '10%', crit: '60%' },
      },
      { field_name: 'amount', check_type: 'range_check', min: 0 },
    ];
    const check = await api.create({
      check_type: 'field_checks',
      configuration: { table: 'orders', fields },
    });
    const execution = await api.execute(check);
    expect(execution).toMatchObject({
      status: 'fail',
      field_name: 'amount',
      field_check_type: 'range_check',
      batch_id: execution.run_id,
    });
    expect(
      execution.execution_details.fields.map((one) => [
        one.field_name,
        one.status,
        one.actual_value,
      ]),
    ).toEqual([
      ['id', 'pass', 0],
      ['email', 'warning', 50],
      ['amount', 'fail', 1],
    ]);
    const results = await api.list(`/checks/${check.id}/results`);
    expect(new Set(results.map((result) => result.sql)).size).toBe(1);
    expect(results.find((result) => result.id === execution.id).samples).toMatchObject([
      { amount: '-5' },
    ]);
  });

  it('learn an anomaly from the warehouse', async () => {
    const { api, warehouse } = await startQuality();
    await warehouse.query(`CREATE TABLE visits AS
      SELECT DATE '2025-03-31' - day AS day FROM generate_series(0, 59) day, generate_series(1, 110) n WHERE n <= CASE day WHEN 0 THEN 30 ELSE 100 + day % 3 END`);
    const configuration = { table: 'visits', partition_column: 'day' };
    for (const threshold_config of [null, { warn: 3, crit: 4 }]) {
      const check = await api.create({ check_type: 'anomaly', configuration, threshold_config });
      expect(await api.execute(check)).toMatchObject({
        status: 'fail',
        actual_value: 30,
        ds: '2025-03-31',
      });
      expect(await api.execute(check, { ds: '2025-03-30' })).toMatchObject({
        status: 'pass',
        actual_value: 101,
      });
    }
  });

  it('take parameters as values, with CURRENT_DATE as the day of each run', async () => {
    const { api, clock } = await startQuality();
    const check = await api.create(FUTURE_DATES);
    expect(check).toMatchObject({
      connector_id: 'w',
      latest_status: null,
      next_run_at: '2025-04-02T08:00:00.000Z',
    });
    const bySlug = (body?) => api.post('/s/default/quality/no-future-dates/run', body);
    expect(await bySlug()).toMatchObject({
      check_id: check.id,
      status: 'warning',
      actual_value: 2,
      batch_id: null,
      is_ignored: false,
    });
    expect(await bySlug({ parameters: { cutoff_date: '2025-03-30' } })).toMatchObject({
      status: 'fail',
      actual_value: 5,
    });
    for (const parameters of [
      { cutoff_date: "2025-01-01' OR '1'='1" },
      { cutof_date: '2025-01-01' },
    ]) {
      expect(await api.refusal('POST', `/quality/checks/${check.id}/run`, { parameters })).toEqual([
        400,
        `parameters.${Object.keys(parameters)[0]}`,
      ]);
    }

    clock.set('2025-04-02T08:00:01Z');
    await expect
      .poll(() => api.get(`/quality/checks/${check.id}`))
      .toMatchObject({ latest_status: 'pass', latest_value: 1 });

    const text = await api.create(
      sqlMetric('SELECT count(*) FROM orders WHERE state = {{state}}', {
        parameters: [{ name: 'state', default: 'paid', required: true }],
      }),
    );
    expect(await api.refusal('POST', `/quality/checks/${text.id}/run`)).toEqual([
      400,
      'parameters.state',
    ]);
    expect((await api.execute(text, { parameters: { state: "it's" } })).actual_value).toBe(1);
    expect(
      (await api.execute(text, { parameters: { state: "x' OR 'a' = 'a" } })).actual_value,
    ).toBe(0);
  });

  it('answer 202 with the run when it takes too long', async () => {
    const { api, warehouse } = await startQuality();
    const gate = await closeGate(warehouse);
    const check = await api.create(sqlMetric('SELECT gate()'));
    const send = (wait) =>
      api.request(
        'POST',
        `/quality/checks/${check.id}/run?wait=${wait}`,
        {},
        { 'idempotency-key': 'k' },
      );
    const accepted = await send(0.05);
    expect(accepted).toMatchObject({ status: 202, body: { status: null, results: [] } });
    await gate.open();
    expect(await send(60)).toMatchObject({
      status: 200,
      body: { run_id: accepted.body.id, status: 'fail', actual_value: 1 },
    });
  });

  it('get a version with an author for every change, which results name', async () => {
    const { api, as } = await startQuality();
    const editor = await as('editor-1', 'editor');
    const check = await api.create(sqlMetric('SELECT 0'));
    const path = `/quality/checks/${check.id}`;
    await api.execute(check);
    const changed = await editor.patch(path, {
      configuration: { sql_query: 'SELECT 3' },
      version: 1,
    });
    expect(changed).toMatchObject({
      version: 2,
      slug: 'a-check',
      configuration: { sql_query: 'SELECT 3', expected_value: 0 },
    });
    expect(await editor.refusal('PATCH', path, { name: 'late', version: 1 })).toEqual([
      409,
      'version',
    ]);
    expect((await editor.patch(path, { name: 'a check' })).version).toBe(2);
    await api.execute(check);
    expect(
      (await api.get(`${path}/executions`)).map((one) => [one.check_version, one.status]),
    ).toEqual([
      [2, 'fail'],
      [1, 'pass'],
    ]);

    await expect.poll(() => api.list('/alerts?status=open')).toHaveLength(1);
    expect(await api.post(`${path}/archive`)).toMatchObject({
      is_archived: true,
      is_deprecated: true,
    });
    expect(await api.list('/quality/checks')).toEqual([]);
    expect(await api.list('/quality/checks?include_archived=true')).toHaveLength(1);
    expect(await api.refusal('POST', `${path}/run`)).toEqual([409, 'id']);
    await expect.poll(() => api.list('/alerts?status=open')).toEqual([]);
    await editor.post(`${path}/archive`);
    expect(
      (await api.list(`${path}/versions`)).map((one) => [one.version, one.author, one.is_archived]),
    ).toEqual([
      [4, 'editor-1', false],
      [3, 'admin', true],
      [2, 'editor-1', false],
      [1, 'admin', false],
    ]);

    await Promise.all(
      [{ owner: 'a' }, { tags: ['b'] }, { description: 'c' }].map((change) =>
        api.patch(path, change),
      ),
    );
    expect(await api.get(path)).toMatchObject({
      version: 7,
      owner: 'a',
      tags: ['b'],
      description: 'c',
    });
  });

  it('take their table and column from a product and its field', async () => {
    const { api } = await startQuality();
    const space = await api.post('/spaces', { name: 'Sales & Ops' });
    const product = await api.post('/products', {
      space_id: space.id,
      name: 'Orders',
      table: 'orders',
      fields: ['id', 'email'],
    });
    const field_id = product.fields[1].id;
    expect(
      await api.refusal('POST', '/quality/checks', {
        name: 'x',
        check_type: 'null_check',
        field_id,
      }),
    ).toEqual([404, 'field_id']);
    const check = await api.create({ space_id: 'sales-ops', check_type: 'null_check', field_id });
    expect(check).toMatchObject({
      product_ids: [product.id],
      product_names: ['Orders'],
      configuration: { table: 'orders', column: 'email' },
    });
    expect((await api.execute(check)).actual_value).toBe(3);
    expect(await api.list('/s/sales-ops/quality/products/orders')).toMatchObject([
      { id: check.id },
    ]);
    expect(await api.list('/quality/checks?space_id=default')).toEqual([]);
    expect(
      (await api.patch(`/products/${product.id}`, { fields: ['email', 'state'] })).fields[0].id,
    ).toBe(field_id);

    // A slug is unique in its space only.
    const again = { ...sqlMetric('SELECT 0'), name: 'other', slug: check.slug };
    expect(await api.refusal('POST', '/quality/checks', { ...again, space_id: space.id })).toEqual([
      409,
      'slug',
    ]);
    expect((await api.create(again)).slug).toBe(check.slug);
  });

  it('name the field that is wrong', async () => {
    const { api } = await startQuality({ apps: ['api'] });
    const nulls = (configuration, extra = {}) => ({
      check_type: 'null_check',
      configuration: { table: 'orders', column: 'id', ...configuration },
      ...extra,
    });
    const cases = [
      [{ ...sqlMetric('SELECT 1'), name: undefined }, 'name'],
      [{ check_type: 'nul_check' }, 'check_type'],
      [{ check_type: 'sql_metric' }, 'configuration.sql_query'],
      [sqlMetric('DELETE FROM orders'), 'configuration.sql_query'],
      [sqlMetric('SELECT 1', { slug: 'Not A Slug' }), 'slug'],
      [sqlMetric('SELECT 1', { slug: 'products' }), 'slug'],
      [sqlMetric('SELECT 1', { connector_id: 'postgres://u:p@host/db' }), 'connector_id'],
      [sqlMetric('SELECT 1', { schedule_cron: 'daily' }), 'schedule_cron'],
      [
        sqlMetric('SELECT {{a}}', { schedule_cron: '@daily', parameters: [{ name: 'a' }] }),
        'schedule_cron',
      ],
      [sqlMetric('SELECT 1', { threshold_config: { critical: 5 } }), 'threshold_config.critical'],
      [
        sqlMetric('SELECT 1', { notifier_group: { pagerduty_policy: 'none' } }),
        'notifier_group.pagerduty_policy[0]',
      ],
      [sqlMetric('SELECT 1', { description: 'a\0b' }), 'description'],
      [sqlMetric('SELECT 1', { alerts: { mode: 'only_if', check: 'nothing' } }), 'alerts.check'],
      [
        {
          check_type: 'sql_condition',
          configuration: { table: 'orders', condition: 'id > 0) OR (true' },
        },
        'configuration.condition',
      ],
      [nulls({}, { threshold_config: { crit: '150%' } }), 'threshold_config'],
      [nulls({ colum: 'id' }), 'configuration.colum'],
      [nulls({ table: undefined }), 'configuration.table'],
      [nulls({}, { threshold_config: { warn: 9, crit: 5 } }), 'threshold_config.warn'],
      [{ ...nulls({}), check_type: 'range_check' }, 'configuration'],
      [{ ...nulls({ min: 'low' }), check_type: 'range_check' }, 'configuration.min'],
      [
        { ...nulls({}, { threshold_config: { crit: 24 } }), check_type: 'freshness_check' },
        'threshold_config.crit',
      ],
      [
        {
          check_type: 'field_checks',
          configuration: {
            table: 'orders',
            fields: [{ field_name: 'id', check_type: 'enum_check' }],
          },
        },
        'configuration.fields[0].allowed_values',
      ],
      [{ check_type: 'custom', schedule_cron: '@daily' }, 'schedule_cron'],
      [
        { check_type: 'yaml', name: undefined, configuration: { yaml: 'a:\n  query: {metrc: x}' } },
        'configuration.yaml',
      ],
    ];
    for (const [body, field] of cases) {
      expect(await api.refusal('POST', '/quality/checks', { name: 'x', ...body })).toEqual([
        400,
        field,
      ]);
    }
    expect(await api.list('/quality/checks?include_archived=true')).toEqual([]);
  });
});

describe('checks in files', () => {
  it('are filed where they say, and changed only there', async () => {
    const metadata = { space: 'payments', products: ['ledger'] };
    const { api, write } = await startQuality({
      checks: { 'No négatives!': noNegatives({ metadata }) },
    });
    const check = await api.get('/s/payments/quality/no-negatives');
    expect(check).toMatchObject({
      file: 'checks/main.yml',
      product_names: ['ledger'],
      yaml: expect.stringContaining('n < 0'),
    });
    expect((await api.execute(check)).status).toBe('pass');
    for (const [method, route] of [
      ['PATCH', ''],
      ['POST', '/archive'],
      ['POST', '/propose'],
    ]) {
      expect(await api.request(method, `/quality/checks/${check.id}${route}`, {})).toMatchObject({
        status: 409,
        body: {
          message: expect.stringContaining('defined in the file checks/main.yml; change it there'),
        },
      });
    }

    await write({
      'checks/main.yml': { renamed: noNegatives({ metadata: { ...metadata, id: check.id } }) },
    });
    await expect
      .poll(() => api.get('/s/payments/quality/no-negatives'))
      .toMatchObject({ name: 'renamed', version: 2 });
    expect((await api.list(`/quality/checks/${check.id}/versions`))[0].author).toBe(
      'file checks/main.yml',
    );
  });

  it("leave the API's checks alone, until one has the YAML of such a check", async () => {
    const { api, write } = await startQuality();
    const check = await api.create(FUTURE_DATES);
    const before = await api.execute(check);
    await write({ 'checks/main.yml': { other: noNegatives({ metadata: { slug: check.slug } }) } });
    await expect
      .poll(() => api.list('/problems'))
      .toMatchObject([{ severity: 'warning', message: expect.stringContaining('is taken') }]);
    expect(await api.get(`/s/default/quality/${check.slug}`)).toMatchObject({
      id: check.id,
      is_archived: false,
      file: null,
    });

    await write({ 'checks/main.yml': check.yaml });
    await expect
      .poll(() => api.get(`/s/default/quality/${check.slug}`))
      .toMatchObject({ id: check.id, file: 'checks/main.yml' });
    expect((await api.execute(check)).execution_message).toBe(before.execution_message);
    expect(await api.total(`/quality/checks/${check.id}/executions`)).toBe(2);
  });

  it('can be sent as text, tried out and saved', async () => {
    const { api } = await startQuality();
    const yaml = (most) =>
      `# Why it matters\nfew rows:\n  metadata:\n    slug: few\n  query:\n    data_source_id: w.t\n  condition:\n    max: ${most}\n`;
    const draft = (text) => ({ check: { check_type: 'yaml', configuration: { yaml: text } } });
    expect(await api.post('/quality/drafts/validate', draft(yaml('lots')))).toMatchObject({
      draft: null,
      problems: [{ line: 8, column: 10 }],
    });
    const { id } = await api.post('/quality/drafts/backtest', {
      ...draft(yaml(4)),
      from: '2025-03-30',
      to: '2025-03-31',
    });
    expect((await api.wait(id)).results.map((result) => [result.value, result.status])).toEqual([
      [5, 'fail'],
      [5, 'fail'],
    ]);
    expect(await api.list('/quality/checks')).toEqual([]);

    const check = await api.post('/quality/checks', draft(yaml(5)).check);
    expect(check).toMatchObject({
      name: 'few rows',
      slug: 'few',
      yaml: expect.stringMatching(`^# Why it matters[^]+id: ${check.id}`),
    });
    expect((await api.patch(`/quality/checks/${check.id}`, draft(check.yaml).check)).version).toBe(
      1,
    );
    expect((await api.execute(check)).status).toBe('pass');
  });
});
