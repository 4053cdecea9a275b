import { setImmediate } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connectToNats } from '#libs/bus';
import { SubjectReader } from '../../apps/executor/src/streams/subject-reader.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { loadStream, onStream, replay, run } from './replay.fixture.js';

const NAME = 'Maria Alejandra Fernandez de la Cruz Rodriguez Jr';
const named = (pattern, query = {}) =>
  onStream({ schema: { columns: { name: { type: 'text', pattern } } }, ...query });

/** Gives the function that makes work seem to have taken so long. */
function fakeStopwatch() {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  return (ms) => (now += ms);
}

describe('a pattern that backtracks without end', () => {
  const events = [NAME, `${NAME}.`, 'Ann'].map((name, t) => ({ t, name }));

  it.each([
    ['^([A-Za-z]+ ?)+$', 'name does not match ^([A-Za-z]+ ?)+$'],
    ['^([A-Za-z]+ ?)+(?<! )$', 'name took too long to match against its pattern'],
  ])('%s rejects the one event, for its own checks alone', async (pattern, reason) => {
    const checks = {
      valid: named(pattern),
      rejected: named(pattern, { metric: 'rejected_count' }),
      all: onStream(),
    };
    const { results, rejections } = await replay(checks, events);
    expect(Object.fromEntries(results.map(({ name, value }) => [name, value]))).toEqual({
      valid: 2,
      rejected: 1,
      all: 3,
    });
    expect(rejections).toMatchObject([{ position: 2, reasons: [reason] }]);
  });

  it('lets other work run while a closing window is checked', async () => {
    const processor = (
      await loadStream({ valid: named('^([A-Za-z]+ ?)+(?<! )$', { layout: 'one_field' }) })
    )();
    const flood = [1, 2, 3].map((t) => ({ t, field: 'name', value: `${NAME}.` }));
    const ended = run(processor, flood);
    const seen = new Set();
    while (!seen.has(3)) {
      await setImmediate();
      seen.add(processor.report()[0].rejected);
    }
    await ended;
    expect(seen).toContain(2);
  });
});

describe.skipIf(lacksNats)('a reader of events that are slow to check', () => {
  async function openReader(count) {
    const nats = await startTestNats();
    const connection = await connectToNats(nats.url);
    onTestFinished(() => connection.close());
    const manager = await jetstreamManager(connection);
    await manager.streams.add({ name: 'events', subjects: ['readings'] });
    for (let sent = 0; sent < count; sent += 1) {
      await manager.jetstream().publish('readings', '{}');
    }
    const reader = await SubjectReader.open(nats.url, 'readings');
    onTestFinished(() => reader.close());
    await reader.seek(1);
    return { reader, manager };
  }

  it('lets other work run between them, and ends a long read early without losing any', async () => {
    const { reader, manager } = await openReader(5);
    const spend = fakeStopwatch();
    const log = [];
    const take = ({ seq }) => {
      log.push(seq);
      spend(4000);
      void setImmediate().then(() => log.push('other'));
    };
    const { signal } = new AbortController();
    expect(await reader.read(take, signal)).toBe(false);
    expect(log).toEqual([1, 'other', 2, 'other', 3, 'other']);
    expect(await reader.read(take, signal)).toBe(true);
    expect(log.slice(6)).toEqual([4, 'other', 5, 'other']);
    expect(await manager.consumers.list('events').next()).toHaveLength(1);
  });

  it('is not taken for disconnected when a batch outlasts its heartbeats', async () => {
    const { reader } = await openReader(30);
    const taken = [];
    const take = ({ seq }) => {
      taken.push(seq);
      // The client's own timers must fire, so this work takes real time.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 90);
    };
    while (!(await reader.read(take, new AbortController().signal))) {
      // Reads on until it has caught up.
    }
    expect(taken).toEqual(Array.from({ length: 30 }, (_, index) => index + 1));
  });

  it('stops amid a batch when told to', async () => {
    const { reader } = await openReader(5);
    const spend = fakeStopwatch();
    const stop = new AbortController();
    const take = vi.fn(() => {
      spend(100);
      stop.abort();
    });
    await reader.read(take, stop.signal);
    expect(take).toHaveBeenCalledTimes(1);
  });
});
