import { describe, expect, it } from 'vitest';
import { Calendar } from '#libs/time';
import { alarms, dateOf, isWeekend, judgeNext, samples } from './series.fixture.js';

const weekly = (day: number) => (isWeekend(day) ? 500 : 1000);
const isLastWorkingDay = (day: number) =>
  !isWeekend(day) && dateOf(day + (day % 7 === 4 ? 3 : 1)) < dateOf(day);

describe('seasons', () => {
  it.each([14, 21, 126])('compare like weekdays after %d days', (days) => {
    const points = samples(days, (day, random) => weekly(day) * random.noise());
    expect(judgeNext(points, 1000).isAnomalous).toBe(false);
    expect(judgeNext(points, 500)).toMatchObject({
      isAnomalous: true,
      basis: expect.stringContaining('day of week'),
    });
  });

  it('are named with the trend', () => {
    const points = samples(119, (day, random) => weekly(day) * 1.01 ** day * random.noise());
    const { basis, predicted } = judgeNext(points, 0);
    expect(basis).toBe('trend and day of week, from 119 earlier values');
    expect(predicted / (1000 * 1.01 ** 119)).toBeCloseTo(1, 1);
  });

  it.each([
    ['the last day', (day: number) => dateOf(day + 1) === 1],
    ['the last five days', (day: number) => dateOf(day + 5) <= 5],
    ['the last working day', isLastWorkingDay],
    ['the 1st and 15th', (day: number) => [1, 15].includes(dateOf(day))],
  ])('expect a peak on %s of a month, and miss it when it fails to come', (_, isPeak) => {
    const points = samples(
      330,
      (day, random) => weekly(day) * (isPeak(day) ? 1.5 : 1) * random.noise(),
    );
    expect(alarms(points, 150).filter(isPeak)).toEqual([]);
    const last = points.findLastIndex((_, day) => isPeak(day));
    expect(judgeNext(points.slice(0, last), weekly(last)).isAnomalous).toBe(true);
  });

  it('are not learnt from two incidents on one date', () => {
    const points = samples(129, (day, random) =>
      [68, 99].includes(day) ? 300 : 1000 * random.noise(),
    );
    expect([68, 99, 129].map(dateOf)).toEqual([15, 15, 15]);
    expect(judgeNext(points, 300).isAnomalous).toBe(true);
  });

  it('allow for the length of a month', () => {
    const months = new Calendar('month', 'UTC');
    const first = months.partitionOf('2023-02-01');
    const days = (index: number) => new Date(Date.UTC(2023, index + 2, 0)).getUTCDate();
    const points = samples(24, (index, random) => 1000 * days(index) * random.noise(0.005), {
      first,
    });
    expect(judgeNext(points, 28_000, {}, months).isAnomalous).toBe(false);
    expect(judgeNext(points, 31_000, {}, months).isAnomalous).toBe(true);
  });

  it('keep idle weekends apart from working days', () => {
    const points = samples(126, (day, random) => (isWeekend(day) ? 0 : 1000 * random.noise()));
    expect([1000, 800, 0].map((value) => judgeNext(points, value).isAnomalous)).toEqual([
      false,
      true,
      true,
    ]);
    expect([0, 300].map((value) => judgeNext(points.slice(0, -1), value).isAnomalous)).toEqual([
      false,
      true,
    ]);
  });
});

type ValueAt = Parameters<typeof samples>[1];

describe('kinds of value', () => {
  it.each<[string, ValueAt, number]>([
    ['mostly 0', (_, random) => random.poisson(0.1), 300],
    ['0 but for one incident', (day) => (day === 110 ? 300 : 0), 300],
    [
      '0 but for frequent bursts',
      (_, random) => (random.next() < 0.12 ? random.poisson(300) : 0),
      3000,
    ],
    ['small counts', (_, random) => random.poisson(3), 20],
    ['rates of small counts', (_, random) => random.poisson(2) / (10 + random.next()), 2],
    ['percentages near 100', (_, random) => Math.min(100, 99.8 + 0.2 * random.normal()), 97],
    ['negative', (day, random) => -weekly(day) * random.noise(), -800],
    ['either side of 0', (_, random) => 10 * random.normal(), -70],
    ['huge', (day, random) => 1e15 * weekly(day) * random.noise(), 8e17],
    [
      'with gaps',
      (day, random) => (day % 7 < 6 && random.next() < 0.3 ? null : weekly(day) * random.noise()),
      800,
    ],
  ])('%s: quiet until a real move', (_, valueAt, move) => {
    const points = samples(329, valueAt);
    expect(alarms(points, 126).length).toBeLessThanOrEqual(2);
    expect(judgeNext(points.slice(0, 126), move).isAnomalous).toBe(true);
  });
});
