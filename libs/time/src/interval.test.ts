import { expect, it } from 'vitest';
import { parseClock, parseInterval } from './interval.js';

it.each([
  ['08:00', 28_800],
  ['8:30:15.25', 30_615.25],
  ['12:05 am', 300],
  ['1:00PM', 46_800],
  ['-838:59:59', -3_020_399],
  ['13:00 pm', null],
  ['08:60', null],
  ['800', null],
])('reads the clock time %s', (text, seconds) => expect(parseClock(text)).toBe(seconds));

// The values are those that PostgreSQL holds equal to each text.
it.each([
  ['1 day 02:00:00', 93_600],
  ['1 year 2 mons -3 days +00:00:01.5', 36_028_801.5],
  ['1h30m', 5400],
  ['1.5 hours', 5400],
  ['P1M2DT3M', 2_764_980],
  ['0.1 s', 0.1],
  ['P', null],
  ['', null],
  ['3 fortnights', null],
])('reads the interval %s', (text, seconds) => expect(parseInterval(text)).toBe(seconds));
