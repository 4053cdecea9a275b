import { wallClock } from '#libs/time';

const DAY_MS = 86_400_000;

/** Mulberry32, with the draws that the generators need. */
export function randomSource(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return {
    next,
    between: (low, high) => low + next() * (high - low),
    sign: () => (next() < 0.5 ? -1 : 1),
    normal: () => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next()),
  };
}

export const LEARNING_DAYS = 120;
const DAYS = LEARNING_DAYS + 365;

/**
 * Daily counts with a weekly pattern, a trend, month-end peaks, two level shifts and noise. One day
 * in 40 has a planted move, also while learning. A point's `kind` is planted, shift, settling (the
 * rest of that week) or clean.
 */
export function dailySeries(seed, { noise = [0.01, 0.03], moves = [0.15, 0.5] } = {}) {
  const random = randomSource(seed);
  const start = Math.floor(random.between(18_000, 20_000));
  const base = 10 ** random.between(3.5, 7);
  const weekend = random.between(0.4, 1.3);
  const week = Array.from(
    { length: 7 },
    (_, day) => random.between(0.9, 1.1) * (day % 6 === 0 ? weekend : 1),
  );
  const yearlyGrowth = random.between(-0.3, 1);
  const peak = random.between(0.15, 0.8);
  const peakDays = Math.floor(random.between(1, 4));
  const deviation = random.between(...noise);
  const shifts = [random.between(30, DAYS / 2), random.between(DAYS / 2 + 14, DAYS - 14)].map(
    Math.floor,
  );

  let level = base;
  return Array.from({ length: DAYS }, (_, day) => {
    const partition = start + day;
    if (shifts.includes(day)) {
      level *= 1 + random.sign() * random.between(0.15, 0.5);
    }
    const closing = new Date((partition + peakDays) * DAY_MS).getUTCDate() <= peakDays;
    const season = week[new Date(partition * DAY_MS).getUTCDay()] * (closing ? 1 + peak : 1);
    let value =
      level * (1 + (yearlyGrowth * day) / 365) * season * (1 + deviation * random.normal());

    let kind = shifts.some((shift) => day > shift && day < shift + 7) ? 'settling' : 'clean';
    if (shifts.includes(day)) {
      kind = 'shift';
    }
    if (kind === 'clean' && random.next() < 1 / 40) {
      kind = 'planted';
      value *= 1 + random.sign() * random.between(...moves);
    }
    return { partition, approximate: Math.round(value), kind };
  });
}

/**
 * Hourly counts with a trend, daily and weekly patterns on the calendar's local clock, and 3%
 * noise.
 */
export function hourlySeries(seed, calendar, first, hours) {
  const random = randomSource(seed);
  return Array.from({ length: hours }, (_, index) => {
    const clock = new Date(
      `${wallClock(calendar.start(first + index), calendar.zone).replace(' ', 'T')}Z`,
    );
    const daily = 1 + 0.7 * Math.sin((2 * Math.PI * clock.getUTCHours()) / 24);
    const weekly = clock.getUTCDay() % 6 === 0 ? 0.6 : 1;
    const value = 20_000 * (1 + index / 30_000) * daily * weekly * (1 + 0.03 * random.normal());
    return { partition: first + index, approximate: Math.round(value) };
  });
}
