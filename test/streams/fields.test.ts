import { expect, it } from 'vitest';
import { onStream, replay } from './replay.fixture.js';

const counting = (filters) =>
  Object.fromEntries(
    filters.map((filter, at) => [
      `c${at}`,
      onStream({ filters: [filter] }, { condition: { max: 0 } }),
    ]),
  );

/**
 * Runs the filters side by side. For each, what its results were: a count, `skipped`, or an error's
 * message.
 */
async function outcomes(filters, events) {
  const { results } = await replay(counting(filters), events);
  const brief = ({ status, value, message }) =>
    ({ error: message, skipped: status })[status] ?? value;
  const of = (at) => results.filter(({ name }) => name === `c${at}`).map(brief);
  return Object.fromEntries(filters.map((filter, at) => [filter, of(at)]));
}
const expectEach = async (filters, events, expected) =>
  expect(await outcomes(filters, events)).toEqual(
    Object.fromEntries(filters.map((filter) => [filter, expected])),
  );
const saying = (text) => expect.stringContaining(text);

it('filters on nested fields by their values', async () => {
  const events = [{ t: 1, p: { k: 'error', n: null, f: 1.4, 'a b': { C: 2 }, l: [1.4] } }];
  const filters = [
    "p.k like 'err%'",
    "lower(p.k) = 'error'",
    'p.n is null',
    'p.f > 1',
    "p.k = 'error'",
    'p.k = error',
  ];
  await expectEach(
    [...filters, '"p.k" = error', 'p."a b".C = 2', "p.k.upper() = 'ERROR'", "(p->>'k') = error"],
    events,
    [1],
  );
  await expectEach(['p.l[0] > 1'], events, [saying('(p.l->>0)')]);
});

it('does not pass on a mistyped field, wherever it stands', async () => {
  const filters = [
    'tmep > 100',
    'tmep * 1.8 > 100',
    '100 < tmep',
    'abs(tmep) > 1',
    'temp between 0 and tmep',
    'tmep',
  ];
  const more = [
    'p.tmep > 1',
    'temp = tmep + 1',
    'temp = "tmep"',
    "(p->>'temp') = '1' and tmep > 1",
    'tmep::int > 1',
  ];
  await expectEach(
    [...filters, ...more],
    [{ t: 1, temp: 200, p: { temp: 1 } }],
    ['skipped', saying('no event has had')],
  );
});

it("takes none of SQL's own words for a field", async () => {
  const filters = [
    't + interval 5 minutes > t and extract(year from t) = 2025 and t < current_timestamp',
    "cast(v as double precision) = 2 and v::decimal(9, 2) = 2 and t > timestamp '2020-01-01'",
    "t at time zone 'UTC' < localtimestamp and trim(both 'x' from s) similar to 'o.'",
    'list_contains(array[1, 2], v) and (v > 1) is not unknown',
    'len(list_filter([v], x -> x > 1)) = 1 and list_reduce([v, v], (a, b) -> a + b) = 4',
    'v in (select n from (values (2)) as known(n) where known.n > 1) and s in (ok, fine)',
  ];
  await expectEach(filters, [{ t: '2025-01-01T00:00:00Z', v: 2, s: 'ok' }], [1]);
});

it('skips a check until its fields come', async () => {
  const events = [{ t: 1 }, { t: 11, v: 7, w: 7, s: 'OK', lim: 5, flag: true }];
  const filters = [
    "lower(s) = 'ok'",
    'v > lim',
    'flag',
    'not not flag',
    'v = w',
    'round(v / lim) = 1',
    'length(s) = 2',
  ];
  await expectEach([...filters, "s like 'O%'", "coalesce(s, '') = OK"], events, ['skipped', 1]);
});

it('asks for quotes where a word could be text or a field', async () => {
  const plain = { status: 'error' };
  const explained = { status: 'error', error: 'timeout' };
  const timed = (...events) => events.map((event, at) => ({ t: 10 * at, ...event }));
  const ambiguous = saying(`write 'error' for the text`);
  expect(
    await outcomes(
      ['status = error', "status = 'error'", 'error is not null'],
      timed(plain, explained, plain),
    ),
  ).toEqual({
    'status = error': [1, ambiguous, ambiguous],
    "status = 'error'": [1, 1, 1],
    'error is not null': ['skipped', 1, 0],
  });
  await expectEach(['status = error', 'lower(status) in (error, fatal)'], timed(explained, plain), [
    ambiguous,
    ambiguous,
  ]);
  await expectEach(
    ['status = wanted', 'status != "error"'],
    timed({ ...explained, wanted: 'error' }),
    [1],
  );
});

it('orders ISO times by their instants, and other text as text', async () => {
  const events = [
    {
      t: '2024-12-31T23:45:00Z',
      w: '2025-01-01T00:00:00Z',
      u: '2025-01-01T00:30:00+01:00',
      a: 'x',
      b: 'y',
    },
  ];
  const filters = [
    'u < w',
    'u < t',
    'not u > t',
    't between u and w',
    'w not between 2024-01-01 and u',
    'u < 2025-01-01',
  ];
  await expectEach(
    [...filters, "u >= '2024-12-31T23:30:00.000Z'", "u like '%+01:00'", 'a < b'],
    events,
    [1],
  );
});

it('masks a nested field by any part of its path', async () => {
  const query = { filters: ["user.email like '%@%' and card.pin > 0 and user.age > 1"] };
  const checks = { c: onStream(query, { condition: { max: 0 }, samples: { mask: ['card'] } }) };
  const event = { t: 1, user: { email: 'x@example.com', age: 30 }, card: { pin: 1234 } };
  const { results } = await replay(checks, [event], { mask: ['email'] });
  expect(results[0].samples).toEqual([
    { t: '1', 'user.email': '[masked]', 'card.pin': '[masked]', 'user.age': '30' },
  ]);
});

it.each([
  [undefined, [1, 7.5]],
  ['epoch_millis', [1_700_000_001_000, 1_700_000_007_500]],
  ['epoch_nanos', ['1700000001000000000', '1700000007500000000']],
  [undefined, ['2025-01-01T00:00:01Z', '2025-01-01T00:00:07.5Z']],
])('measures the freshness of the time column in %s: %j', async (time_format, times) => {
  const checks = {
    c: onStream({ time_format, metric: 'freshness(t)' }, { condition: { max: 2 } }),
  };
  const { results } = await replay(
    checks,
    times.map((t) => ({ t })),
  );
  expect(results).toMatchObject([{ status: 'fail', value: 2.5 }]);
});
