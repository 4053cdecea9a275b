import { describe, expect, it } from 'vitest';
import { CronSchedule } from './cron.js';

function next(expression, count, from = '2025-01-01T00:00:00Z', timezone = 'UTC') {
  const ticks = new CronSchedule({ expression, timezone });
  const found = [ticks.after(new Date(from))];
  while (found.length < count) {
    found.push(ticks.after(found.at(-1)));
  }
  // Looking back must find the same ticks as looking ahead.
  expect(ticks.latest(found[0], found.at(-1), 100)).toEqual(found);
  return found.map((tick) => tick.toISOString().slice(5, 16));
}

describe('cron', () => {
  // 1 January 2025 is a Wednesday.
  it.each([
    ['0 0 4 1/1 * ? *', ['01-01T04:00', '01-02T04:00']],
    ['0 0 4 ? * 2', ['01-06T04:00', '01-13T04:00']],
    ['0 0 4 1/1 * 2', ['01-06T04:00', '01-13T04:00']],
    ['0 4 * * 2', ['01-07T04:00', '01-14T04:00']],
    ['0 4 * * 0', ['01-05T04:00', '01-12T04:00']],
    ['0 4 2 * mon', ['01-02T04:00', '01-06T04:00']],
    ['0 0 4 ? * 6#3', ['01-17T04:00', '02-21T04:00']],
    ['0 0 4 ? * 6L', ['01-31T04:00', '02-28T04:00']],
    ['0 0 4 ? * L', ['01-04T04:00', '01-11T04:00']],
    ['0 0 4 L-3 * ?', ['01-28T04:00', '02-25T04:00']],
    ['0 0 4 15W * ?', ['01-15T04:00', '02-14T04:00']],
    ['0 0 23-1 * * ?', ['01-01T01:00', '01-01T23:00', '01-02T00:00']],
    ['0 0 4 ? * 7-1', ['01-04T04:00', '01-05T04:00', '01-11T04:00']],
    ['*/20 * * * *', ['01-01T00:20', '01-01T00:40']],
    ['@daily', ['01-02T00:00', '01-03T00:00']],
  ])('%s', (expression, expected) => {
    expect(next(expression, expected.length)).toEqual(expected);
  });

  it('fires once a day through both clock changes', () => {
    expect(next('30 2 * * *', 3, '2025-03-29T00:00Z', 'Europe/Paris')).toEqual([
      '03-29T01:30',
      '03-30T01:00',
      '03-31T00:30',
    ]);
    expect(next('30 2 * * *', 3, '2025-10-25T00:00Z', 'Europe/Paris')).toEqual([
      '10-25T00:30',
      '10-26T00:30',
      '10-27T01:30',
    ]);
  });

  it.each([
    ['0 4 * *', /4 fields/],
    ['0 0 4 1 * 2', /put "\?"/],
    ['0 25 * * *', /hour/],
    ['2025-01-01T00:00 * * * *', /no meaning/],
  ])('refuses %s', (expression, message) => {
    expect(() => new CronSchedule({ expression, timezone: 'UTC' })).toThrow(message);
  });
});
