import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { connectToNats } from '#libs/bus';
import { APPS } from './fleet.js';
import { LEASE_SECONDS } from './project.js';

const QUEUES = [
  'jobs',
  'notices',
  ...['slack', 'email', 'pagerduty'].map((channel) => `deliveries-${channel}`),
];
const TOPICS = ['run-ended', 'run-cancelled', 'job-passed-on'];
const MALFORMED = [
  '',
  'not json',
  'null',
  '[]',
  '{"id":7}',
  '{"id":"x"}',
  Buffer.from([0xff, 0xfe, 0]),
];

/**
 * Each fault is a name and what it does. Those of one list come one after another, and the lists
 * side by side.
 */
function processFaults({ fleet, random, destinations, isLong }) {
  const restart = async (replica, signal) => {
    const ended = await replica.end(signal);
    replica.start();
    return ended;
  };
  const kill = (app) => [`kill -9 ${app}`, () => restart(random.pick(fleet.of(app)), 'SIGKILL')];
  const terminate = (app) => [
    `SIGTERM ${app}`,
    () => restart(random.pick(fleet.of(app)), 'SIGTERM'),
  ];
  const freeze = (app) => [
    `freeze ${app}`,
    async () => {
      const replica = random.pick(fleet.of(app));
      await replica.ready;
      process.kill(replica.process.pid, 'SIGSTOP');
      await delay((LEASE_SECONDS + 2) * 1000);
      process.kill(replica.process.pid, 'SIGCONT');
    },
  ];
  const killBoth = (app) =>
    Promise.all(fleet.of(app).map((replica) => restart(replica, 'SIGKILL')));
  const killWhileSending = async () => {
    const { slack } = destinations;
    await Promise.race([
      slack.waitFor(slack.received.length + 1).catch(() => undefined),
      delay(5000),
    ]);
    await killBoth('notifier');
  };
  if (!isLong) {
    return [...APPS.map(kill), terminate(random.pick(APPS)), freeze('executor')];
  }
  return [
    ...APPS.flatMap((app) => [kill(app), terminate(app), freeze(app)]),
    ...['scheduler', 'executor'].map((app) => [`kill -9 ${app}, both`, () => killBoth(app)]),
    ['kill -9 notifier, both, as a message arrives', killWhileSending],
  ];
}

function serverFaults({ nats, postgres, random, isLong }) {
  const meanwhile = () => delay(random.between(200, 1500));
  const halfOpen = [
    ['leave the connections to NATS half open', () => nats.proxy.sever()],
    ['leave the connections to PostgreSQL half open', () => postgres.proxy.sever()],
  ];
  return [
    ['restart NATS', () => nats.restart({ meanwhile })],
    ['restart NATS with its storage wiped', () => nats.restart({ wipe: true, meanwhile })],
    ['restart PostgreSQL', () => postgres.restart({ meanwhile })],
    ['crash PostgreSQL', () => postgres.restart({ crash: true, meanwhile })],
    ...(isLong ? halfOpen : []),
  ];
}

function outsideFaults({ warehouseProxy, destinations: { slack, inbox, pager }, random }) {
  const rateLimit = { status: 429, headers: { 'retry-after': '1' } };
  const failing = (name, destination, failures) => [
    `make ${name} fail and rate-limit`,
    () => random.shuffled(failures).forEach((failure) => destination.failNext(failure)),
  ];
  const cut = async () => {
    for (let cuts = 0; cuts < 4; cuts += 1) {
      await delay(random.between(100, 400)).then(warehouseProxy.cut);
    }
  };
  const stall = async () => {
    warehouseProxy.stall();
    await delay(random.between(1500, 3000));
    warehouseProxy.resume();
  };
  return [
    ['cut the warehouse connections', cut],
    ['stall the warehouse connections', stall],
    failing('Slack', slack, [500, rateLimit, { error: 'service_unavailable' }, 'drop']),
    failing('SMTP', inbox, [451, { code: 421, text: 'Too many messages, slow down' }, 'hang']),
    failing('PagerDuty', pager, [503, rateLimit, 'drop', 'hang']),
  ];
}

/**
 * Sends a third of the real messages twice more, and beside each a malformed one or one with an
 * unknown id.
 */
export async function garbleMessages(url, installationId, random) {
  const connection = await connectToNats(url);
  const prefix = `assay.${installationId.slice(0, 8)}`;
  const subjects = [
    ...QUEUES.map((queue) => `queue.${queue}`),
    ...TOPICS.map((topic) => `topic.${topic}`),
  ];
  const sent = { duplicates: 0, malformed: 0 };
  const send = (subject, data) =>
    connection.isClosed() || connection.publish(subject, data, { reply: 'garbled' });
  connection.subscribe(`${prefix}.>`, {
    callback: (error, { subject, data, reply }) => {
      if (error || reply === 'garbled' || random.between(0, 2) > 0) {
        return;
      }
      send(subject, data);
      setTimeout(() => send(subject, data), random.between(0, 3000));
      send(
        `${prefix}.${random.pick(subjects)}`,
        random.pick([...MALFORMED, JSON.stringify({ id: randomUUID() })]),
      );
      sent.duplicates += 2;
      sent.malformed += 1;
    },
  });
  return { sent, stop: () => connection.close() };
}

/** Plays every fault `rounds` times. Gives what happened and when. */
export async function playFaults(world, rounds, signal) {
  const history = [];
  const play = async (listOf) => {
    const random = world.random.fork();
    for (let round = 0; round < rounds; round += 1) {
      for (const [name, act] of random.shuffled(listOf({ ...world, random, isLong: rounds > 1 }))) {
        const pauseMs =
          random.between(500, 2500) * (rounds > 1 && listOf !== processFaults ? 5 : 1);
        await delay(pauseMs, undefined, { signal });
        const from = Date.now();
        const outcome = await act();
        history.push({ name, from, to: Date.now(), outcome });
      }
    }
  };
  await Promise.all([processFaults, serverFaults, outsideFaults].map(play));
  return history.sort((a, b) => a.from - b.from);
}
