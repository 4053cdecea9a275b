import { describe, expect, it } from 'vitest';
import { at, brief, collector, loadStream, onStream, replay, textOf } from './replay.fixture.js';

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const seconds = (from, length) => range(length, (n) => ({ t: from + n }));
const statuses = (results) => results.map(({ status }) => status);
const volume = (query, events) => replay({ c: onStream(query, { condition: { min: 1 } }) }, events);

/**
 * Runs the first `cut` events under one set of checks, and the rest under another from its
 * checkpoint.
 */
async function edited(before, after, events, cut) {
  const first = (await loadStream(before))();
  const second = (await loadStream(after))();
  const { results, sink } = collector();
  events.slice(0, cut).forEach((event, index) => first.push(textOf(event), index + 1));
  await first.drain(sink);
  const from = second.restore(JSON.parse(JSON.stringify(first.save())));
  for (let position = from; position <= cut; position++) {
    second.replay(textOf(events[position - 1]), position);
  }
  second.endReplay();
  events.slice(cut).forEach((event, index) => second.push(textOf(event), cut + index + 1));
  await second.finish(sink);
  await Promise.all([first.close(), second.close()]);
  return results();
}

describe('an edit of a running check', () => {
  const EVENTS = range(30, (t) => ({ t, v: t === 11 ? 99 : 1 }));
  const peak = (query) =>
    onStream(
      { metric: 'max(v)', schema: { columns: { v: 'number' } }, ...query },
      { condition: { max: 5 } },
    );

  it.each([
    { schema: { columns: { v: 'number', note: 'text' } } },
    { wait_for_late: 8 },
    { schema: undefined },
  ])('keeps its open windows: %j', async (change) => {
    const results = await edited({ c: peak() }, { c: peak(change) }, EVENTS, 14);
    expect(results.map(({ value }) => value)).toEqual([1, 99, 1]);
  });

  it('gives it alone an error for those that it cannot keep', async () => {
    const other = peak({ window: 5 });
    const results = await edited({ c: peak(), other }, { c: other, other }, EVENTS, 17);
    expect(results.filter(({ status }) => status === 'error')).toMatchObject([
      { name: 'c', message: expect.stringContaining('the check was changed') },
    ]);
  });

  it('measures no session that was under way when the check came', async () => {
    const added = onStream({ window: { max_gap: 5 } });
    const results = await edited(
      { c: onStream() },
      { added },
      [...seconds(0, 8), ...seconds(20, 3)],
      6,
    );
    expect(brief(results)).toEqual([[20, 27, 3]]);
  });
});

describe('wrong times', () => {
  it('do not begin a stream in the future, unless it all lies there', async () => {
    const { results, counts } = await volume({}, [...seconds(4_102_444_800, 2), ...seconds(0, 30)]);
    expect([results.map(({ value }) => value), counts.ahead, counts.late]).toEqual([
      [10, 10, 10],
      2,
      0,
    ]);
    for (const length of [20, 200]) {
      expect((await volume({}, seconds(4_102_444_800, length))).results).toHaveLength(length / 10);
    }
  });

  it.each([20, 300])('give an error when they make the next %i events late', async (length) => {
    const { results } = await volume({}, [...seconds(3600, 5), ...seconds(0, length)]);
    expect(results.filter(({ status }) => status === 'error')).toMatchObject([
      { message: expect.stringContaining('in a row came after their windows had closed') },
    ]);
  });

  it('repeat that error where time is told, until the events have caught up', async () => {
    const processor = (await loadStream({ c: onStream() }))();
    const { results, sink } = collector();
    [...seconds(40, 5), ...seconds(0, 52)].forEach((event, index) => {
      processor.tick(1000 * index);
      processor.push(textOf(event), index + 1);
    });
    await processor.drain(sink);
    await processor.close();
    expect(results().map(({ status, value }) => value ?? status)).toEqual([
      'error',
      'error',
      'error',
      15,
    ]);
  });

  it.each([
    [
      [...seconds(0, 20), { t: 9000 }],
      [10, 10, 0, 1],
    ],
    [
      [{ t: 0 }, ...seconds(1e9, 20)],
      [1, 0, 10, 10],
    ],
  ])('at an end of a file fail one window of the gap (%#)', async (events, values) => {
    expect((await volume({}, events)).results.map(({ value }) => value)).toEqual(values);
  });

  it.each([
    [1.7e12, 'epoch_millis'],
    [1.7e15, 'epoch_micros'],
  ])('such as %d name the format that they need', async (t, format) => {
    const { results, rejections } = await volume({}, at(t));
    expect(results).toMatchObject([{ status: 'fail', message: expect.stringContaining(format) }]);
    expect(rejections[0].reasons[0]).toContain(format);
  });
});

it('finds an event late only for a session that has closed', async () => {
  const events = [100, 101, 100.5, 102, 99, 140, 125, 135, 60].map((t, n) => ({
    t,
    k: 'aabbacabd'[n],
  }));
  const { results, counts } = await volume({ window: { max_gap: 30 }, group_by: 'k' }, events);
  expect(brief(results)).toEqual([
    [99, 131, 3],
    [100.5, 132, 2],
    [135, 165, 1],
    [140, 170, 1],
  ]);
  expect(counts.late).toBe(2);
});

describe('under a schema', () => {
  const rejected = (schema, events, query) =>
    replay({ c: onStream({ metric: 'rejected_count', schema, ...query }) }, events);
  const POSITIVE = { columns: { v: { type: 'number', min: 0 } } };

  it.each([0, 1, 5])('a rejected event at place %i does not move time', async (place) => {
    const events = range(20, (t) => ({ t, v: t % 2 ? -1 : 1 })).toSpliced(place, 0, {
      t: 200,
      v: -1,
    });
    expect(brief((await rejected(POSITIVE, events)).results)).toEqual([
      [0, 10, 5],
      [10, 20, 5],
      [200, 210, 1],
    ]);
  });

  it.each([2, 12])(
    '%i rejected events and no others each count in their own window',
    async (length) => {
      const { results } = await rejected(
        POSITIVE,
        range(length, (n) => ({ t: 200 * n, v: -1 })),
      );
      expect(brief(results)).toEqual(range(length, (n) => [200 * n, 200 * n + 10, 1]));
    },
  );

  it('no_duplicate_rows sets aside a late invalid event, and a repeat in any window once', async () => {
    const schema = {
      columns: { ...POSITIVE.columns, id: 'integer' },
      rules: [{ no_duplicate_rows: ['id'] }],
    };
    const checks = {
      short: onStream({ schema }),
      sliding: onStream({ schema, window: { duration: 30, hop: 10 } }),
      long: onStream({ schema, window: 60 }),
    };
    const events = [
      { t: 1, id: 1 },
      { t: 11, id: 1 },
      { t: 61, id: 2 },
      { t: 3, id: 3, v: -1 },
    ];
    expect((await replay(checks, events)).rejections.map(({ position }) => position)).toEqual([
      4, 2,
    ]);
    expect((await replay({ c: checks.sliding }, events)).counts).toMatchObject({
      rejected: 2,
      late: 0,
    });
  });

  it('a duplicate stops the checks at its own window', async () => {
    const schema = { columns: { t: 'number' }, rules: ['no_duplicate_rows'], on_violation: 'stop' };
    const checks = { a: onStream({ schema }), b: onStream({ schema, window: 5 }) };
    const { results, counts } = await replay(checks, at(1, 11, 11, 21, 31));
    expect(statuses(results)).toEqual(['pass', 'pass', 'pass', 'error', 'error']);
    expect(counts).toMatchObject({ rejected: 1, dropped: 3 });
  });

  it.each([{ columns: { t: 'timestamp' } }, { columns: { v: 'number' }, extra_columns: 'drop' }])(
    'time_format reads the time: %j',
    async (schema) => {
      const { results } = await volume(
        { schema, time_format: 'epoch_millis' },
        at(1.7e12, 1.7e12 + 1),
      );
      expect(results).toMatchObject([{ value: 2 }]);
    },
  );
});
