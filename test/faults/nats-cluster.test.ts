import { randomUUID } from 'node:crypto';
import { jetstreamManager } from '@nats-io/jetstream';
import { Logger } from '@nestjs/common';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectToNats, JetStreamBus } from '#libs/bus';
import { SubjectReader } from '../../apps/executor/src/streams/subject-reader.js';
import { lacksNats } from '../support/nats.js';
import { reservePort } from '../support/ports.js';
import { tempFolder } from '../support/project.js';
import { launchNats } from './servers.js';

const STREAM = 'ASSAY_aaaaaaaa';
const ELECTION = { timeout: 120_000, interval: 250 };

async function startCluster() {
  const ports = await Promise.all([reservePort(), reservePort(), reservePort()]);
  const routes = ports.map((port) => `nats://127.0.0.1:${port}`);
  const nodes = routes.map(async (route, index) => {
    const args = [
      '--name',
      `n${index}`,
      '--cluster_name',
      'assay',
      '--cluster',
      route,
      '--routes',
      routes.join(','),
    ];
    return { name: `n${index}`, ...(await launchNats(await tempFolder(), args)) };
  });
  return Promise.all(nodes);
}

async function busOn(nodes, installationId = 'aaaaaaaa') {
  const bus = await JetStreamBus.connect(nodes.map((node) => node.url).join(','), installationId);
  onTestFinished(() => bus.close());
  return bus;
}

describe.skipIf(lacksNats)('a JetStream cluster of three nodes (needs nats-server)', () => {
  // From 2.9.12 on, NATS refuses any other number. Older servers take it, so the test looks at the
  // consumer itself.
  it(
    "reads an interest stream through a consumer with the stream's replicas",
    { timeout: 300_000 },
    async () => {
      const url = (await startCluster()).map((node) => node.url).join(',');
      const raw = await connectToNats(url);
      onTestFinished(() => raw.close());
      const manager = await jetstreamManager(raw, { checkAPI: false, timeout: 2000 });
      const stream = {
        name: 'events',
        subjects: ['readings'],
        retention: 'interest',
        num_replicas: 3,
      };
      await expect.poll(() => manager.streams.add(stream), ELECTION).toBeDefined();

      const reader = await SubjectReader.open(url, 'readings');
      onTestFinished(() => reader.close());
      await reader.seek(1);
      expect(await manager.consumers.list('events').next()).toMatchObject([
        { config: { num_replicas: 3 } },
      ]);
      await manager.jetstream().publish('readings', 'first');
      const texts = [];
      while (texts.length === 0) {
        await reader.read((message) => texts.push(message.string()), new AbortController().signal);
      }
      expect(texts).toEqual(['first']);
    },
  );

  it(
    'keeps its messages and carries new ones when it loses its leader',
    { timeout: 300_000 },
    async () => {
      Logger.overrideLogger(false);
      const nodes = await startCluster();
      const raw = await connectToNats(nodes.map((node) => node.url).join(','));
      onTestFinished(() => raw.close());
      const { streams, consumers } = await jetstreamManager(raw, {
        checkAPI: false,
        timeout: 1000,
      });
      const followers = async (asking) =>
        (await asking).cluster.replicas?.filter((peer) => peer.current).length;
      await busOn(nodes);
      await expect.poll(() => followers(streams.info(STREAM)), ELECTION).toBe(2);

      await streams.add({
        name: 'ASSAY_bbbbbbbb',
        subjects: ['assay.bbbbbbbb.queue.>'],
        num_replicas: 1,
      });
      await busOn(nodes, 'bbbbbbbb');
      await expect
        .poll(() => followers(streams.info('ASSAY_bbbbbbbb')), {
          ...ELECTION,
          message: 'it gains replicas',
        })
        .toBe(2);

      // This bus is connected to the node that will be lost, and learns of the others from it.
      const { leader } = (await streams.info(STREAM)).cluster;
      const doomed = nodes.find((node) => node.name === leader);
      const bus = await busOn([doomed]);
      const handled = new Set();
      let release;
      const held = new Promise((resolve) => (release = resolve));
      const consumer = bus.consume('jobs', 1, ({ id }) => held.then(() => void handled.add(id)));
      onTestFinished(() => release() ?? consumer.stop());
      const before = Array.from({ length: 20 }, () => randomUUID());
      bus.publish('jobs', before);
      await expect
        .poll(() => consumers.info(STREAM, 'jobs'), ELECTION)
        .toMatchObject({ num_ack_pending: 1, num_pending: 19 });
      await expect.poll(() => followers(consumers.info(STREAM, 'jobs')), ELECTION).toBe(2);

      await doomed.kill();
      release();
      await expect.poll(() => handled, ELECTION).toEqual(new Set(before));

      const latecomer = await busOn(nodes);
      const after = randomUUID();
      const heard = [];
      bus.listen('run-ended', ({ id }) => heard.push(id));
      latecomer.publish('jobs', [after]);
      await expect.poll(() => handled.has(after), ELECTION).toBe(true);
      latecomer.broadcast('run-ended', [after]);
      await expect.poll(() => heard).toEqual([after]);
      await expect(
        busOn(nodes, 'cccccccc'),
        'a new installation starts on two nodes',
      ).resolves.toBeDefined();
    },
  );
});
