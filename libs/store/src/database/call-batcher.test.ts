import { describe, expect, it } from 'vitest';
import { CallBatcher } from './call-batcher.js';

function setUp() {
  const groups = [];
  const grouper = new CallBatcher(
    (questions) =>
      new Promise((resolve, reject) => void groups.push({ questions, resolve, reject })),
  );
  const sent = (count) => expect.poll(() => groups.length, { interval: 1 }).toBe(count);
  return { groups, grouper, sent };
}

describe('a grouper', () => {
  it('sends calls together, but never adds one to a group that has set out', async () => {
    const { groups, grouper, sent } = setUp();
    const early = [grouper.ask('a'), grouper.ask('b')];
    await sent(1);
    const late = [grouper.ask('a'), grouper.ask('c')];
    groups[0].resolve([1, 2]);
    await sent(2);
    groups[1].resolve([3, 4]);
    expect(await Promise.all([...early, ...late])).toEqual([1, 2, 3, 4]);
    expect(groups.map(({ questions }) => questions.join(''))).toEqual(['ab', 'ac']);
  });

  it('goes on past a group that hangs, and fails only the calls of a group that fails', async () => {
    const { groups, grouper, sent } = setUp();
    const stuck = grouper.ask('a');
    await sent(1);
    const next = grouper.ask('b');
    await sent(2);
    groups[0].reject(new Error('gone'));
    groups[1].resolve([2]);
    await expect(stuck).rejects.toThrow('gone');
    expect(await next).toBe(2);
  });
});
