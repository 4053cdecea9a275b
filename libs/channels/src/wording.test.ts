import { describe, expect, it } from 'vitest';
import { plainText } from './index.js';
import { failed, filledWith, recovered } from './messages.fixture.js';

describe('plainText', () => {
  it('says what failed, by how much, whose it is and where to look', () => {
    expect(plainText(failed)).toBe(
      'Failed: Daily orders on warehouse.public.orders, partition 2026-03-01. The row count is below its usual range. ' +
        'Value: 14,696. Expected: between 15,200 and 17,900. Owner: data-platform. https://assay.example/results/42',
    );
  });

  it('leaves out what a check that could not run does not have', () => {
    const absent = { partition: null, value: null, expected: null, owner: null };
    expect(plainText({ ...failed, ...absent, status: 'error', detail: 'connection refused' })).toBe(
      'Could not run: Daily orders on warehouse.public.orders. connection refused. https://assay.example/results/42',
    );
  });

  it("names a stream's window", () => {
    expect(plainText({ ...failed, partition: null, window: { start: 0, end: 60 } })).toContain(
      'orders, window 0 to 60.',
    );
  });

  it('tells a recovery from the removal of the check', () => {
    expect(plainText(recovered)).toMatch(/^Recovered: Daily orders/);
    expect(plainText({ ...recovered, status: 'archived' })).toMatch(
      /^Resolved \(check removed\): Daily orders/,
    );
  });

  it('stays on one line, without terminal escapes', () => {
    const message = {
      ...filledWith('a\r\nb\u001b[31m\u2028c'),
      link: 'https://assay.example/a\nb',
    };
    expect(plainText(message)).not.toMatch(/[\p{Cc}\u2028]/u);
  });
});
