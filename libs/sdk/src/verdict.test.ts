import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { requirePass } from './verdict.js';

const CASES = JSON.parse(
  readFileSync(new URL('../../../test/fixtures/sdk-verdicts.json', import.meta.url), 'utf8'),
);

function thrownBy(work) {
  try {
    return void work();
  } catch (error) {
    return error;
  }
}

it.each(CASES)('gives $error for $results, allowing $allow', (one) => {
  const results = one.results.map((text) => ({
    status: text.split(' ')[0],
    reason: text.split(' ')[1] ?? null,
  }));
  const error = thrownBy(() =>
    requirePass({ id: 'r', state: one.state ?? 'done', results }, { allow: one.allow }),
  );
  expect([error?.name ?? null, error?.results?.length, error?.isRetryable ?? false]).toEqual([
    one.error,
    one.blocking,
    one.retryable ?? false,
  ]);
});

it('names the first results that block, with their partition and group', () => {
  const result = {
    name: 'n',
    ds: '2025-03-01',
    group: { city: 'Köln' },
    status: 'fail',
    message: 'too low',
  };
  const { message } = thrownBy(() =>
    requirePass({ id: 'r', state: 'done', results: Array(7).fill(result) }),
  );
  expect(message).toBe(
    `run r found bad data:\n${'  n (2025-03-01, {"city":"Köln"}): too low\n'.repeat(5)}  and 2 more`,
  );
});
