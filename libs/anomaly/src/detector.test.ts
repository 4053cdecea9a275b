import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Calendar, GRAINS } from '#libs/time';
import { DEFAULT_ANOMALY_OPTIONS, Detector, fewestPoints } from './index.js';
import { alarms, historyOf, isWeekend, judgeNext, samples } from './series.fixture.js';

const steady = samples(126, (_, random) => 1000 * random.noise());
const constant = (value: number) => samples(40, () => value);

describe('the baseline', () => {
  it('does not depend on the value being judged, so a jump of 25% cannot hide in it', () => {
    const [usual, jump] = [1000, 1250].map((value) => judgeNext(steady.slice(0, 21), value));
    expect(usual).toMatchObject({ isAnomalous: false });
    expect(jump).toMatchObject({
      isAnomalous: true,
      predicted: usual!.predicted,
      min: usual!.min,
      max: usual!.max,
    });
  });

  it('is not widened by past incidents, so their repeat fires', () => {
    const incidents = [30, 31, 32, 70, 98, 122];
    const spoilt = steady.map((point, index) =>
      incidents.includes(index) ? { ...point, approximate: 300 } : point,
    );
    const [clean, after] = [steady, spoilt].map((points) => judgeNext(points, 300));
    expect(after!.isAnomalous).toBe(true);
    expect(after!.max! - after!.min!).toBeLessThan(1.1 * (clean!.max! - clean!.min!));
  });

  it('belongs to one series, whatever the size of those judged before it', () => {
    const large = samples(126, (_, random) => 5e6 * random.noise());
    expect(judgeNext(steady, 1000).predicted / 1000).toBeCloseTo(1, 1);
    expect(judgeNext(large, 5e6)).toMatchObject({
      isAnomalous: false,
      basis: 'recent level, from 126 earlier values',
    });
  });

  it.each(GRAINS)('of %ss needs the stated number of values', (grain) => {
    const calendar = new Calendar(grain, 'UTC');
    const points = samples(fewestPoints(grain), (_, random) => 1000 * random.noise());
    expect(judgeNext(points.slice(1), 100, {}, calendar)).toBeNull();
    expect(judgeNext(points, 100, {}, calendar).isAnomalous).toBe(true);
    expect(judgeNext(points, 1000, {}, calendar).isAnomalous).toBe(false);
  });

  it.each([1.3, 0.5, 10, 0])(
    'fires when the level is multiplied by %d, and accepts that within a week',
    (factor) => {
      for (const round of [Math.round, Number]) {
        const points = samples(200, (day, random) =>
          round((isWeekend(day) ? 600 : 1000) * (day < 130 ? 1 : factor) * random.noise(0.01)),
        );
        const fired = alarms(points, 120);
        expect(fired[0]).toBe(130);
        expect(fired.at(-1)).toBeLessThan(137);
      }
    },
  );
});

describe('options', () => {
  it('set the score limit', () => {
    const { max } = judgeNext(steady, 1000, { sensitivity: 2 });
    expect(judgeNext(steady, max!).score).toBeCloseTo(2);
    const ends = (['high', 'medium', 'low'] as const).map(
      (sensitivity) => judgeNext(steady, 0, { sensitivity }).max!,
    );
    expect(ends).toEqual(ends.toSorted((a, b) => a - b));
  });

  it('watch one direction', () => {
    expect(judgeNext(steady, 500, { direction: 'up' })).toMatchObject({
      isAnomalous: false,
      min: null,
    });
    expect(judgeNext(steady, 500, { direction: 'down' })).toMatchObject({
      isAnomalous: true,
      max: null,
    });
  });

  it('replace the default minimum change', () => {
    expect(judgeNext(constant(1e6), 0, { minChange: 50 })).toMatchObject({
      min: 999_950,
      max: 1_000_050,
    });
    expect(judgeNext(constant(1000), 0, { minChangePercent: 5 })).toMatchObject({
      min: 950,
      max: 1050,
    });
    expect(judgeNext(constant(12), 13, { minChange: 0 }).isAnomalous).toBe(true);
  });
});

describe('a series without noise', () => {
  it.each([
    [1000, 1000, false],
    [1000, 1008, false],
    [1000, 1020, true],
    [12, 13, false],
    [12, 6, true],
    [1, 0, true],
    [0, 0, false],
    [0, 1, true],
    [-0.3, -0.3, false],
    [1e18, 1.001e18, false],
    [1e18, 2e18, true],
  ])('at %d, given %d, fires: %s', (level, value, isAnomalous) => {
    expect(judgeNext(constant(level), value)).toMatchObject({ isAnomalous, predicted: level });
  });

  it('scores 0 or infinity', () => {
    expect([4, 5, 9].map((value) => judgeNext(constant(5), value).score)).toEqual([
      -Infinity,
      0,
      Infinity,
    ]);
  });
});

describe('any series', () => {
  const value = fc.oneof(
    fc.nat(3),
    fc.integer(),
    fc.double({ min: -1e19, max: 1e19, noNaN: true }),
  );

  it('has a range that holds its prediction and decides its verdict', () => {
    const positive = value.map(Math.abs);
    const arrays = [value, positive, fc.nat(2)].map((each) =>
      fc.array(each, { minLength: 14, maxLength: 126, size: 'max' }),
    );
    const property = fc.property(fc.oneof(...arrays), value, (values, next) => {
      const points = samples(values.length, (index) => values[index]!);
      const { min, max, predicted, score, isAnomalous } = judgeNext(points, next);
      expect([min, max, predicted].every(Number.isFinite)).toBe(true);
      expect(min! <= predicted && predicted <= max!).toBe(true);
      expect(score).not.toBeNaN();
      expect(isAnomalous).toBe(next < min! || next > max!);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it.each(GRAINS)('of %ss is judged in a backtest as it is one partition at a time', (grain) => {
    const zone = fc.constantFrom('UTC', 'Europe/Paris', 'Australia/Lord_Howe', 'Asia/Kolkata');
    const property = fc.property(fc.nat(), zone, fc.nat(4), (seed, zone, gaps) => {
      const calendar = new Calendar(grain, zone);
      const count = 3 * fewestPoints(grain) + 30;
      const points = samples(
        count,
        (index, random) =>
          random.next() < gaps / 10 ? null : random.poisson(isWeekend(index) ? 5 : 50),
        { seed, first: calendar.partitionOf('2025-03-31') - count + 30 },
      );
      const shared = new Detector(calendar, DEFAULT_ANOMALY_OPTIONS);
      for (const point of points.slice(-30)) {
        const history = historyOf(points, point.partition, calendar);
        const alone = new Detector(calendar, DEFAULT_ANOMALY_OPTIONS).detect(point, history);
        expect(shared.detect(point, history)).toEqual(alone);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 8 });
  });
});
