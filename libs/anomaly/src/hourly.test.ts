import { describe, expect, it } from 'vitest';
import { Calendar, wallClock } from '#libs/time';
import { alarms, isWeekend, judgeNext, samples } from './series.fixture.js';

const UTC = new Calendar('hour', 'UTC');
const first = UTC.partitionOf('2025-01-06T00:00:00Z');
const traffic = (hour: number) =>
  (hour % 24 < 6 ? 2000 : 20_000) * (isWeekend(Math.floor(hour / 24)) ? 0.5 : 1);

describe('hours', () => {
  it('are compared with like hours and weekdays', () => {
    const points = samples(28 * 24 + 12, (hour, random) => traffic(hour) * random.noise(), {
      first,
    });
    const fired = [20_000, 10_000, 2000].map(
      (value) => judgeNext(points, value, {}, UTC).isAnomalous,
    );
    expect(fired).toEqual([false, true, true]);
    expect(judgeNext(points, 0, {}, UTC).basis).toBe(
      'hour of day and day of week, from 28 earlier values',
    );
  });

  it('fire on a lasting move, and accept it within a week', () => {
    const move = 35 * 24 + 10;
    const points = samples(
      49 * 24,
      (hour, random) => traffic(hour) * (hour < move ? 1 : 2) * random.noise(),
      {
        first,
      },
    );
    const fired = alarms(points, 28 * 24, UTC);
    expect(fired[0]).toBe(move);
    expect(fired.at(-1)).toBeLessThan(move + 7 * 24);
  });

  it('expect a month-end peak', () => {
    const isPeak = (hour: number) => UTC.ds(first + hour + 24).slice(8, 10) === '01';
    const points = samples(
      86 * 24,
      (hour, random) => traffic(hour) * (isPeak(hour) ? 2 : 1) * random.noise(),
      {
        first,
      },
    );
    expect(isPeak(84 * 24)).toBe(true);
    expect(alarms(points, 83 * 24, UTC)).toEqual([]);
  });

  it.each([
    ['America/New_York', '2025-03-09'],
    ['America/New_York', '2025-11-02'],
    ['Australia/Adelaide', '2025-04-06'],
  ])('follow the clocks of %s through their change on %s', (zone, date) => {
    const calendar = new Calendar('hour', zone);
    const start = calendar.partitionOf(date) - 21 * 24;
    const isNine = (hour: number) =>
      wallClock(calendar.start(start + hour), zone).slice(11, 13) === '09';
    const points = samples(
      24 * 24,
      (hour, random) => (isNine(hour) ? 9000 : 1000) * random.noise(),
      { first: start },
    );
    expect(alarms(points, 20 * 24, calendar)).toEqual([]);
  });

  it('that seldom have a value are compared with all others', () => {
    const points = samples(
      28 * 24,
      (hour, random) => (hour % 24 === 0 ? null : 1000 * random.noise()),
      { first },
    );
    expect(judgeNext(points, 100, {}, UTC)).toMatchObject({
      isAnomalous: true,
      basis: expect.stringContaining('336'),
    });
  });
});
