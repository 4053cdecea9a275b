import { describe, expect, it } from 'vitest';
import { MEASURES } from '#libs/measures';
import { AlertDamper } from '#libs/streams';
import {
  at,
  brief,
  collector,
  loadStream,
  onStream,
  replay,
  run,
  textOf,
} from './replay.fixture.js';

const counts = async (query, events, source) =>
  replay({ count: onStream(query, { condition: { min: 1 } }) }, events, source);
const range = (length, make) => Array.from({ length }, (_, index) => make(index));

describe('windows', () => {
  it.each([
    [
      'tumbling',
      { duration: 10 },
      [
        [-10, 0, 1],
        [0, 10, 2],
        [10, 20, 1],
      ],
    ],
    [
      'with an origin',
      { duration: 10, origin: 103 },
      [
        [-7, 3, 2],
        [3, 13, 2],
      ],
    ],
    [
      'sliding',
      { duration: 15, hop: 10 },
      [
        [-10, 5, 2],
        [0, 15, 3],
        [10, 25, 1],
      ],
    ],
    [
      'of sessions',
      { max_gap: 9.999 },
      [
        [-1, 9.999, 2],
        [9.999, 19.999, 2],
      ],
    ],
  ])('%s include their start and exclude their end', async (_, window, expected) => {
    expect(brief((await counts({ window }, at(-1, 0, 9.999, 10))).results)).toEqual(expected);
  });

  it.each([
    ['ISO', {}, '2025-03-01T13:00:05+01:00', '2025-03-01T12:00:00Z'],
    ['local', {}, '2025-03-01 13:00:05', '2025-03-01T12:00:00Z'],
    [
      'formatted',
      { time_format: '%d/%m/%Y %I:%M:%S %p' },
      '01/03/2025 1:00:05 PM',
      '2025-03-01T12:00:00Z',
    ],
    ['milliseconds', { time_format: 'epoch_millis' }, 1_740_830_405_000, 1_740_830_400_000],
    ['seconds in quotes', {}, '1740830405', 1_740_830_400],
  ])('take %s times', async (_, query, t, start) => {
    const { results } = await counts(query, [{ t }], { timezone: 'Europe/Paris' });
    expect(results).toMatchObject([{ window_start: start, value: 1 }]);
  });

  it('wait for late events, and count those that come too late or cannot be read', async () => {
    const events = [...at(1, 2, 14, 3, 15, 4), '{"t": 5', '[1]', { t: 'soon' }, {}];
    const { results, counts: seen, rejections } = await counts({ wait_for_late: '5s' }, events);
    expect(brief(results)).toEqual([
      [0, 10, 3],
      [10, 20, 2],
    ]);
    expect(seen).toMatchObject({ received: 10, late: 1, unparsable: 4 });
    expect(rejections.map(({ position, record }) => [position, record])).toEqual([
      [7, '{"t": 5'],
      [8, [1]],
      [9, { t: 'soon' }],
      [10, {}],
    ]);
  });

  it('join two sessions that a late event bridges', async () => {
    const { results } = await counts(
      { window: { max_gap: 5 }, wait_for_late: 10 },
      at(0, 8, 4, 30),
    );
    expect(brief(results)).toEqual([
      [0, 13, 3],
      [30, 35, 1],
    ]);
  });

  it.each([0, 1, 15])(
    'are not closed by an event far in the future, at place %i',
    async (place) => {
      const { results, counts: seen } = await counts(
        {},
        range(30, (t) => ({ t })).toSpliced(place, 0, { t: 1e9 }),
      );
      expect(results.map(({ value }) => value)).toEqual([10, 10, 10]);
      expect(seen).toMatchObject({ ahead: 1, late: 0 });
    },
  );

  it('follow time over a real gap, whose empty windows fail the volume check alone', async () => {
    const checks = {
      count: onStream({}, { condition: { min: 1 } }),
      mean: onStream({ metric: 'avg(t)' }),
    };
    const { results } = await replay(checks, at(1, 2, ...range(6, (n) => 1000 + n)));
    const own = (name) => results.filter((result) => result.name === name);
    expect(own('count').map(({ status }) => status)).toEqual([
      'pass',
      ...range(99, () => 'fail'),
      'pass',
    ]);
    expect(brief(own('mean'))).toEqual([
      [0, 10, 1.5],
      [1000, 1010, 1002.5],
    ]);
  });

  it('fail a key that falls silent, for as long as it is remembered', async () => {
    const events = [{ t: 0, k: 'gone' }, ...range(5, (n) => ({ t: 10 * n, k: 'here' }))];
    const { results } = await replay(
      { c: onStream({ group_by: 'k' }, { condition: { min: 1 }, group_memory: 2 }) },
      events,
    );
    expect(results.filter(({ group }) => group.k === 'gone').map(({ status }) => status)).toEqual([
      'pass',
      'fail',
      'fail',
    ]);
  });

  it('run on by themselves after a silence, where time is told', async () => {
    const processor = (
      await loadStream({ c: onStream({ idle_after: '5s' }, { condition: { min: 1 } }) })
    )();
    const { results, sink } = collector();
    processor.tick(0);
    at(1, 2).forEach((event, index) => processor.push(textOf(event), index + 1));
    processor.tick(12_999);
    expect(processor.backlog).toBe(0);
    processor.tick(23_000);
    await processor.drain(sink);
    await processor.close();
    expect(results()).toMatchObject([
      { value: 2, status: 'pass' },
      { window_start: 10, value: 0, status: 'fail' },
    ]);
  });

  it('never pass an input without events', async () => {
    const { results } = await replay(
      { c: onStream({ metric: 'missing_count(x)' }, { condition: { max: 0 } }) },
      [{ time: 1 }],
    );
    expect(results).toMatchObject([
      { status: 'fail', reason: 'no_data', message: expect.stringContaining('a time in "t"') },
    ]);
  });

  it.each([
    [{ max_open_events: 5 }, {}, 'more than 5 events'],
    [
      { max_open_windows: 5 },
      { window: { max_gap: 100 }, group_by: 't' },
      'more than 5 windows were open',
    ],
    [{}, { group_by: 't', max_groups: 5 }, 'more than 5 groups'],
  ])('refuse to pass the limit %o %o', async (source, query, message) => {
    const { results } = await counts(
      query,
      range(8, (t) => ({ t })),
      source,
    );
    expect(results[0]).toMatchObject({
      status: 'error',
      message: expect.stringContaining(message),
    });
  });
});

describe('measures of a window', () => {
  const valueOf = async (query, values) =>
    (
      await replay(
        { c: onStream(query) },
        values.map((x) => `{"t": 1, "x": ${x}}`),
      )
    ).results[0];

  it.each([
    ['sum(x)', [0.1, 0.2], { value: 0.3 }],
    ['min(x)', [-1234.5678, 3], { value: -1234.5678 }],
    ['avg(x)', [1e300, 3e300], { value: 2e300 }],
    ['distinct_count(x)', ['9007199254740993', '9007199254740992'], { value: 2 }],
    ['max(x)', ['9007199254740993', 1], { exact_value: '9007199254740993' }],
    [
      'distinct_count(x)',
      ['"caf\u00e9"', '"cafe\u0301"', '"a text of more than twelve bytes"', 5, true],
      { value: 4 },
    ],
    ['avg(x)', [1, '"3"', null], { value: 2 }],
    ['max(x)', [1, 'NaN'], { status: 'fail', exact_value: 'NaN' }],
    ['sum(x.y)', ['{"y": 2}', '{"y": 3}', '{}'], { value: 5 }],
    ['median(X)', [1, 2, 10], { value: 2 }],
    ['most_frequent(x)', [7, 7, 1], { value: 7 }],
  ])('%s of %j', async (metric, values, expected) => {
    expect(await valueOf({ metric }, values)).toMatchObject(expected);
  });

  it('can all be taken of a field that has only been null', async () => {
    const takesOnlyColumns = ([, { parameters, needs }]) =>
      !needs && parameters.every((one) => one.kind !== 'value' || one.default);
    const metrics = [...MEASURES]
      .filter(takesOnlyColumns)
      .map(
        ([name, { parameters }]) =>
          `${name}(${parameters.flatMap((one) => (one.kind === 'value' ? [] : 'x'))})`,
      );
    const { results } = await replay(
      Object.fromEntries(metrics.map((metric) => [metric, onStream({ metric })])),
      [{ t: 1, x: null }],
    );
    expect(results).toHaveLength(metrics.length);
    expect(
      results
        .filter(({ status }) => status === 'error')
        .map(({ name, message }) => `${name}: ${message}`),
    ).toEqual([]);
  });

  it('measure freshness at the end of the window', async () => {
    const { results } = await replay(
      { c: onStream({ metric: 'freshness(t)' }) },
      at('2025-03-01T00:00:03Z'),
    );
    expect(results[0].value).toBe(7);
  });

  it('keep a stray value to its own window, however windows are batched', async () => {
    const make = await loadStream({ c: onStream({ metric: 'avg(x)' }) });
    const events = [1, 'N/A', '3', 4.5].map((x, index) => ({ t: 10 * index, x }));
    const { results } = await run(make(), events);
    expect(results.map(({ status, value }) => [status, value])).toEqual([
      ['pass', 1],
      ['error', null],
      ['pass', 3],
      ['pass', 4.5],
    ]);
    expect((await run(make(), events, 1)).results.map(({ value }) => value)).toEqual([
      1,
      null,
      3,
      4.5,
    ]);
  });

  it('do not pass on a field that no event has', async () => {
    const checks = {
      typo: onStream(
        { metric: 'invalid_count(tempreature)', valid_min: 0 },
        { condition: { max: 0 } },
      ),
      later: onStream({ filters: ["code > 5 or note = 'x'"] }, { condition: { max: 0 } }),
    };
    const { results } = await replay(checks, [
      { t: 1, temperature: -5 },
      { t: 11, code: 6, note: null },
    ]);
    expect(results.map(({ name, status }) => `${name} ${status}`)).toEqual([
      'typo skipped',
      'later skipped',
      'typo skipped',
      'later fail',
      'typo error',
    ]);
    expect(results.at(-1).message).toContain('did you mean "temperature"?');
  });

  it('cannot read files, and show no masked value', async () => {
    const checks = {
      file: onStream({ metric: `sql("(SELECT count(*) FROM read_text('package.json'))")` }),
      rows: onStream({ filters: ["email LIKE '%x%'"] }, { condition: { max: 0 } }),
    };
    const { results } = await replay(checks, [{ t: 1, email: 'x@example.com' }], {
      mask: ['email'],
    });
    expect(results[0]).toMatchObject({
      status: 'error',
      message: expect.stringContaining('Permission'),
    });
    expect(results[1].samples).toEqual([{ t: '1', email: '[masked]' }]);
  });

  it('are judged against the earlier windows of their own key', async () => {
    const calm = [10, 12, 11, 9, 10, 12, 11, 9];
    const events = [...calm, 20].flatMap((x, n) => [
      { t: 10 * n, k: 'a', x },
      { t: 10 * n, k: 'b', x: 2 * (calm[n] ?? 10) },
    ]);
    const query = { metric: 'avg(x)', group_by: 'k' };
    const { results } = await replay(
      { c: onStream(query, { condition: { type: 'z_score', min: -3, max: 3, history: '80s' } }) },
      events,
    );
    expect(results.slice(0, 14).every(({ reason }) => reason === 'not_enough_history')).toBe(true);
    // The mean of `calm` is 10.5, and its variance 1.25.
    expect(results.slice(-2)).toMatchObject([
      { status: 'fail', score: expect.closeTo(9.5 / Math.sqrt(1.25)) },
      { status: 'pass' },
    ]);
  });

  it('raise one anomaly in 600 noisy windows, for the one spike', async () => {
    let seed = 7;
    const noise = () =>
      range(6, () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647).reduce(
        (a, b) => a + b,
      );
    const events = range(600, (n) => ({
      t: 10 * n,
      x: 100 + 5 * noise() + (n === 400 ? 60 : 0),
      y: 50 + noise(),
    }));
    const { results } = await replay(
      { c: onStream({ metric: ['avg(y)', 'avg(x)'] }, { condition: { type: 'anomaly' } }) },
      events,
    );
    expect(results.filter(({ status }) => status === 'fail')).toMatchObject([
      { window_start: 4000, message: expect.stringMatching(/^avg\(x\)/) },
    ]);
  });
});

it('tells alerts of a pass only after three calm windows, and of no single key', async () => {
  const events = [1, 0, 1, 0, 0, 0, 0].flatMap((x, n) => [
    { t: 10 * n, k: 'a', x },
    { t: 10 * n, k: 'b', x: 0 },
  ]);
  const { verdicts } = await replay(
    { c: onStream({ metric: 'max(x)', group_by: 'k' }, { condition: { max: 0 } }) },
    events,
  );
  const damper = new AlertDamper();
  expect(verdicts.map((one) => damper.alertResultOf(one)?.status ?? '-').join(' ')).toBe(
    'fail - fail - - pass pass',
  );
});
