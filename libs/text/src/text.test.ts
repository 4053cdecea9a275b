import { expect, it } from 'vitest';
import { decodeText, groupDigits } from './index.js';

it('groups the digits of a number of any length', () => {
  expect(['1', '123', '-123', '1234', '-123456.7891', 'NaN'].map(groupDigits)).toEqual([
    '1',
    '123',
    '-123',
    '1,234',
    '-123,456.7891',
    'NaN',
  ]);
  expect(groupDigits(`1${'000'.repeat(300_000)}`)).toBe(`1${',000'.repeat(300_000)}`);
});

it('gives every line a line feed, however many carriage returns there are', async () => {
  const decoded = async (text) => (await decodeText(Buffer.from(text))).text;
  expect(await decoded('a\r\nb\r\r\nc\r\rd')).toBe('a\nb\nc\n\nd');
  expect(await decoded('\r'.repeat(1_000_000))).toBe('\n'.repeat(1_000_000));
});
