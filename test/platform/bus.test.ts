import { randomUUID } from 'node:crypto';
import { jetstreamManager } from '@nats-io/jetstream';
import { Logger } from '@nestjs/common';
import { describe, expect, it, onTestFinished } from 'vitest';
import { JetStreamBus } from '#libs/bus';
import { connectToNats } from '../../libs/bus/src/nats-connection.js';
import { lacksNats, startTestNats } from '../support/nats.js';

async function setUp() {
  Logger.overrideLogger(false);
  const { url } = await startTestNats();
  const bus = await JetStreamBus.connect(url, 'aaaaaaaa');
  const raw = await connectToNats(url);
  onTestFinished(async () => void (await Promise.all([bus.close(), raw.close()])));
  const consume = (concurrency, handler) => {
    const consumer = bus.consume('jobs', concurrency, handler);
    onTestFinished(() => consumer.stop());
  };
  return { bus, consume, manager: await jetstreamManager(raw) };
}

describe.skipIf(lacksNats)('JetStream (needs nats-server)', () => {
  it('keeps messages until a consumer comes, which pulls only as many as it has slots', async () => {
    const { bus, consume, manager } = await setUp();
    bus.publish(
      'jobs',
      Array.from({ length: 10 }, () => randomUUID()),
    );
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const handled = [];
    consume(3, ({ id }) => held.then(() => void handled.push(id)));
    await expect
      .poll(() => manager.consumers.info('ASSAY_aaaaaaaa', 'jobs'))
      .toMatchObject({ num_ack_pending: 3, num_pending: 7 });
    release();
    await expect.poll(() => new Set(handled).size).toBe(10);
  });

  it('drops a malformed message, and outlives the loss of its stream', async () => {
    const { bus, consume, manager } = await setUp();
    const handled = [];
    const first = randomUUID();
    const second = randomUUID();
    consume(1, async ({ id }) => void handled.push(id));
    await manager.jetstream().publish('assay.aaaaaaaa.queue.jobs', 'not json');
    bus.publish('jobs', [first]);
    await expect.poll(() => handled).toEqual([first]);

    await manager.streams.delete('ASSAY_aaaaaaaa');
    await expect.poll(() => manager.streams.names().next()).toEqual(['ASSAY_aaaaaaaa']);
    bus.publish('jobs', [second]);
    await expect.poll(() => handled).toEqual([first, second]);
  });
});
