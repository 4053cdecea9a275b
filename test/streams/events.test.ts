import { describe, expect, it } from 'vitest';
import { loadProject } from '../support/project.js';
import { brief, onStream, replay } from './replay.fixture.js';

const SCHEMA = { columns: { t: 'number', k: 'text', a: { type: 'number', min: 0 }, b: 'number' } };

describe('layouts', () => {
  const FLAT = [
    { t: 1, k: 'x', a: 1, b: 10 },
    { t: 1, k: 'y', a: 2, b: null },
    { t: 1, k: 'x', a: 1, b: 30 },
    { t: 4, k: 'y', a: -1, b: 5 },
    { t: 12, k: 'x', a: 4, b: 40 },
  ];
  const resultsOf = async (layout, events) => {
    const query = { layout, group_by: 'k', schema: SCHEMA, window: { duration: 10, hop: 5 } };
    const metrics = ['row_count', 'sum(a) + missing_count(b)', 'avg(b)', 'rejected_count'];
    return replay(
      Object.fromEntries(metrics.map((metric) => [metric, onStream({ ...query, metric })])),
      events,
    );
  };

  it.each([
    ['arrays', ({ a, b }) => [{ fields: ['a', 'b'], values: [a, b] }]],
    [{ type: 'object', column: 'm' }, (m) => [{ m }]],
    [{ type: 'pairs', column: 'm' }, (m) => [{ m: Object.entries(m) }]],
    ['one_field', (m) => Object.entries(m).map(([field, value]) => ({ field, value }))],
    [{ type: 'one_field', key: 'k' }, ({ a, b }) => [{ a }, { b }]],
  ])('%j gives the results of flat events', async (layout, pack) => {
    const flat = await resultsOf('flat', FLAT);
    const packed = await resultsOf(
      layout,
      FLAT.flatMap(({ t, k, ...m }) => pack(m).map((part) => ({ t, k, ...part }))),
    );
    expect(flat.results.filter(({ name }) => name === 'avg(b)').map(({ value }) => value)).toEqual([
      20,
      null,
      20,
      null,
      40,
      40,
    ]);
    expect(packed.results).toEqual(flat.results);
    expect(packed.rejections.map(({ reasons }) => reasons)).toEqual([['a is below 0']]);
  });

  it('count an event that is not in the layout as unparsable', async () => {
    const { counts, rejections } = await resultsOf('arrays', [
      { t: 1, fields: ['a', 'b'], values: [1] },
    ]);
    expect(counts.unparsable).toBe(1);
    expect(rejections[0].reasons).toEqual(['fields and values are not two lists of one length']);
  });
});

describe('a schema on a stream', () => {
  const EVENTS = [
    { t: 1, k: 'x', a: '1' },
    { t: 2, k: 'y', a: -5 },
    { t: 3, k: 'x', a: 2 },
    'oops',
    { t: 11, k: 'x', a: 4 },
  ];

  it('applies before the measures, and keeps the last event of a key in each window', async () => {
    const schema = { ...SCHEMA, unique_key: 'k' };
    const checks = {
      sum: onStream({ metric: 'sum(a)', schema }),
      bad: onStream({ metric: 'rejected_count', schema }),
    };
    const { results, counts } = await replay(checks, EVENTS);
    expect(results.map(({ name, value, status }) => `${name} ${value} ${status}`)).toEqual([
      'sum 2 pass',
      'sum 4 pass',
      'bad 2 fail',
      'bad 0 pass',
    ]);
    expect(results[2].samples.map(({ rejection }) => rejection)).toEqual([
      'a is below 0',
      'it is not valid JSON',
    ]);
    expect(counts).toMatchObject({ received: 5, rejected: 1, unparsable: 1, deduplicated: 1 });
  });

  it('counts a rejected event whose time is what is wrong with it', async () => {
    const schema = { columns: { t: { type: 'number', min: 0, max: 100 } } };
    const { results } = await replay(
      { bad: onStream({ metric: 'rejected_count', schema }) },
      [1, 2, 1e9, 3, -500, 11].map((t) => ({ t })),
    );
    expect(brief(results)).toEqual([
      [0, 10, 2],
      [10, 20, 0],
    ]);
  });

  it('can stop its own checks, and no others', async () => {
    const checks = {
      strict: onStream({ schema: { ...SCHEMA, on_violation: 'stop' } }),
      plain: onStream(),
    };
    const { results } = await replay(checks, EVENTS);
    expect(results[0]).toMatchObject({
      status: 'error',
      message: expect.stringContaining('at event 2: a is below 0'),
    });
    expect(brief(results.slice(1))).toEqual([
      [0, 10, 3],
      [10, 20, 1],
    ]);
  });
});

it.each([
  [{ data_source_id: 'lake.t' }, {}, 'a stream needs a source of type nats'],
  [{ data_source_id: 'bus.a..b' }, {}, 'is not a NATS subject'],
  [{ window: { duration: 5, hop: 10 } }, {}, 'some events would be in no window'],
  [{ window: undefined }, {}, 'window: is required'],
  [{ time_format: 'soon' }, {}, 'write a format such as'],
  [{ schema: 'reeding' }, {}, 'did you mean "reading"?'],
  [
    { schema: { columns: { a: { typ: 'text' } } } },
    {},
    'query.schema.columns.a: unknown key "typ"; did you mean "type"?',
  ],
  [{ data_source_id: 'bus.a.>', rejected_to: 'a.bad' }, {}, 'that the check itself reads'],
  [{ filters: ['day = {{ ds }}'] }, {}, 'no {{ ds }}'],
  [{}, { schedule: '0 4 * * *' }, 'nothing to run'],
  [{}, { condition: { type: 'z_score', max: 3, history: '1 min' } }, 'looks back 6 windows'],
])('refuses a stream check with %j %j', async (query, rest, message) => {
  const { problems } = await loadProject({
    'assay.yml': { checks: 'checks', sources: { bus: { type: 'nats' }, lake: { type: 'duckdb' } } },
    'checks/c.yml': { c: onStream(query, rest) },
    'checks/reading.yml': SCHEMA,
  });
  expect(problems).toEqual([expect.stringContaining(message)]);
});
