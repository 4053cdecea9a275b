import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collector, loadStream, onStream, run, textOf } from './replay.fixture.js';

const WAIT = 7;
const METRICS = {
  row_count: 'count(*)',
  'sum(x)': 'sum(x)',
  'median(x)': 'quantile_cont(x::DOUBLE, 0.5)',
  'distinct_count(x)': 'count(DISTINCT x)',
};

const fixed = (duration, hop, origin) =>
  `SELECT *, s + ${duration} AS e FROM events JOIN range(${origin - 100 * hop}, 100000, ${hop}) AS starts (s) ON t >= s AND t < s + ${duration}`;
const SHAPES = [
  [{ duration: 10 }, fixed(10, 10, 0)],
  [{ duration: 10, hop: 4, origin: 3 }, fixed(10, 4, 3)],
  [
    { max_gap: 6 },
    `SELECT *, min(t) OVER session AS s, max(t) OVER session + 6 AS e FROM (
       SELECT *, sum(opens) OVER (PARTITION BY k ORDER BY t) AS n FROM (
         SELECT *, (t - lag(t) OVER (PARTITION BY k ORDER BY t) >= 6 IS NOT FALSE)::INT AS opens FROM events))
     WINDOW session AS (PARTITION BY k, n)`,
  ],
];

/**
 * Events in the order of their times plus a delay of at most `mostDelay`. Some steps are too long
 * to be believed at once.
 */
const arrivals = (mostDelay) =>
  fc
    .array(
      fc.record({
        step: fc.oneof({ weight: 12, arbitrary: fc.nat(5) }, { weight: 1, arbitrary: fc.nat(80) }),
        delay: fc.nat(mostDelay),
        k: fc.constantFrom('a', 'b', null),
        x: fc.option(fc.integer({ min: -300, max: 300 }).map((n) => n / 100)),
      }),
      { minLength: 1, maxLength: 60, size: 'max' },
    )
    .map((drawn) => {
      let t = -20;
      const events = drawn.map(({ step, ...event }) => ({ ...event, t: (t += step) }));
      return events
        .sort((a, b) => a.t + a.delay - b.t - b.delay)
        .map(({ t, k, x }) => ({ t, k, x }));
    });

const checksOf = (window, metrics, more = {}) =>
  Object.fromEntries(
    metrics.map((metric) => [
      metric,
      onStream({ window, metric, group_by: 'k', wait_for_late: WAIT, max_ahead: 20, ...more }),
    ]),
  );
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

it.each(SHAPES)(
  'gives what a batch query gives for %j, in any order within the lateness',
  async (window, windowed) => {
    const make = await loadStream(checksOf(window, Object.keys(METRICS)));
    const connection = await (await DuckDBInstance.create()).connect();
    const property = fc.asyncProperty(
      arrivals(WAIT),
      fc.integer({ min: 15, max: 70 }),
      async (events, step) => {
        const values = events.map(
          ({ t, k, x }) => `(${t}, ${k && `'${k}'`}::VARCHAR, ${x}::DECIMAL(9, 2))`,
        );
        const selects = Object.entries(METRICS).map(
          ([name, sql]) =>
            `SELECT '${name}', s::INT, e::INT, k, ${sql}::DOUBLE FROM windowed GROUP BY ALL`,
        );
        const batch = await connection.runAndReadAll(
          `WITH events (t, k, x) AS (VALUES ${values.join()}), windowed AS (${windowed}) ${selects.join(' UNION ALL ')}`,
        );
        const rounded = (row) => [
          ...row.slice(0, 4),
          row[4] === null ? null : Math.round(row[4] * 1e6) + 0,
        ];

        const { results, counts } = await run(make(), events, step);
        const filled = results.filter(({ rows_tested }) => rows_tested > 0);
        const streamed = filled.map(({ name, window_start, window_end, group, value }) => [
          name,
          window_start,
          window_end,
          group.k,
          value,
        ]);
        expect(counts).toMatchObject({ late: 0, ahead: 0 });
        expect(sorted(streamed.map(rounded))).toEqual(sorted(batch.getRowsJS().map(rounded)));
      },
    );
    await fc.assert(property, { seed: 8, numRuns: 20 });
  },
);

it.each(SHAPES)(
  'carries on from a checkpoint of %j as if it had never stopped, late events and all',
  async (window) => {
    const schema = { columns: { x: { type: 'number', min: -2 } }, unique_key: 'x' };
    const make = await loadStream(
      checksOf(window, ['row_count', 'sum(x)', 'rejected_count'], { schema }),
    );
    const property = fc.asyncProperty(arrivals(40), fc.nat(), async (drawn, cut) => {
      const events = drawn.map((event, index) => (index % 11 === 7 ? 'broken' : event));
      const stopAt = cut % events.length;
      const first = make();
      const second = make();
      const { results, sink } = collector();
      events.slice(0, stopAt).forEach((event, index) => first.push(textOf(event), index + 1));
      await first.drain(sink);
      const from = second.restore(JSON.parse(JSON.stringify(first.save())));
      for (let position = from; position <= stopAt; position++) {
        second.replay(textOf(events[position - 1]), position);
      }
      second.endReplay();
      events
        .slice(stopAt)
        .forEach((event, index) => second.push(textOf(event), stopAt + index + 1));
      await second.finish(sink);
      await Promise.all([first.close(), second.close()]);

      const whole = await run(make(), events);
      const unsampled = (all) => sorted(all.map((result) => ({ ...result, samples: null })));
      expect(unsampled(results())).toEqual(unsampled(whole.results));
      expect(second.report()[0]).toEqual(whole.counts);
    });
    await fc.assert(property, { seed: 8, numRuns: 12 });
  },
);
