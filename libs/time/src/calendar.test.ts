import { describe, expect, it } from 'vitest';
import { Calendar, spanLength, toSpans } from './calendar.js';
import { normalizeMoment } from './moment.js';

describe('the calendar', () => {
  it.each([
    ['day', 'UTC', '2025-03-04'],
    ['day', 'America/New_York', '2025-03-03'],
    ['hour', 'UTC', '2025-03-05T01:00:00Z'],
    ['hour', 'Asia/Kolkata', '2025-03-05T00:30:00Z'],
    ['hour', 'Asia/Kathmandu', '2025-03-05T00:15:00Z'],
    ['week', 'UTC', '2025-02-24'],
    ['month', 'UTC', '2025-02-01'],
  ])('finds the last complete %s in %s', (grain, zone, ds) => {
    const calendar = new Calendar(grain, zone);
    const partition = calendar.lastCompleteAt(new Date('2025-03-05T02:10:00Z'));
    expect(calendar.ds(partition)).toBe(ds);
    expect(calendar.partitionOf(ds)).toBe(partition);
  });

  it('gives the days of a clock change 23 and 25 hours', () => {
    const hours = (day) => spanLength(new Calendar('hour', 'Europe/Paris').between(day, day));
    expect(['2025-03-30', '2025-03-31', '2025-10-26'].map(hours)).toEqual([23, 24, 25]);
  });

  it('joins neighbouring partitions into spans', () => {
    expect(toSpans([7, 1, 2, 2, 3])).toEqual([
      { first: 1, last: 3 },
      { first: 7, last: 7 },
    ]);
  });

  it('reads pasted dates, and refuses impossible ones', () => {
    expect(normalizeMoment('2023–10–15')).toBe('2023-10-15');
    expect(normalizeMoment('2023-10-15 04:00:00+00:00')).toBe('2023-10-15T04:00:00+00:00');
    expect(['2025-02-30', '03/01/2025', '2025-3-1', ''].map(normalizeMoment)).toEqual([
      null,
      null,
      null,
      null,
    ]);
  });
});
