import { describe, expect, it } from 'vitest';
import { CallBatcher } from './call-batcher.js';

function setUp() {
  const batches = [];
  const batcher = new CallBatcher(
    (inputs) => new Promise((resolve, reject) => void batches.push({ inputs, resolve, reject })),
  );
  const sent = (count) => expect.poll(() => batches.length, { interval: 1 }).toBe(count);
  return { batches, batcher, sent };
}

describe('a call batcher', () => {
  it('sends calls together, but never adds one to a batch that was sent', async () => {
    const { batches, batcher, sent } = setUp();
    const early = [batcher.call('a'), batcher.call('b')];
    await sent(1);
    const late = [batcher.call('a'), batcher.call('c')];
    batches[0].resolve([1, 2]);
    await sent(2);
    batches[1].resolve([3, 4]);
    expect(await Promise.all([...early, ...late])).toEqual([1, 2, 3, 4]);
    expect(batches.map(({ inputs }) => inputs.join(''))).toEqual(['ab', 'ac']);
  });

  it('goes on past a batch that hangs, and fails only the calls of a batch that fails', async () => {
    const { batches, batcher, sent } = setUp();
    const stuck = batcher.call('a');
    await sent(1);
    const next = batcher.call('b');
    await sent(2);
    batches[0].reject(new Error('gone'));
    batches[1].resolve([2]);
    await expect(stuck).rejects.toThrow('gone');
    expect(await next).toBe(2);
  });
});
