import { expect, it } from 'vitest';
import { SharedWork } from './shared-work.js';

it('stops only when every caller has given up', async () => {
  const work = new SharedWork(
    (signal) => new Promise((_, reject) => signal.addEventListener('abort', reject)),
  );
  const first = new AbortController();
  const second = new AbortController();
  const waits = [work.wait(first.signal), work.wait(second.signal)];
  first.abort();
  await expect(waits[0]).rejects.toThrow('aborted');
  expect(work.stopped).toBe(false);
  second.abort();
  await expect(waits[1]).rejects.toThrow('aborted');
  expect(work.stopped).toBe(true);
  await work.ended;
});
