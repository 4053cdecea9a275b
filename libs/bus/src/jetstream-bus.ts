import { setTimeout as delay } from 'node:timers/promises';
import {
  AckPolicy,
  type Consumer as JetStreamConsumer,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { Bus, type Consumer, type Handler, type Message, type Queue, type Topic } from './bus.js';
import { connectToNats } from './nats-connection.js';
import { ACK_WAIT_MS, decode, PullConsumer } from './pull-consumer.js';

/** Older messages are of no use: a sweep has long since replaced them. */
const MESSAGE_LIFE_MS = 3_600_000;
/** On a cluster. Consumers have as many as their stream. */
const REPLICAS = 3;
/** The server's codes for no suitable peers and for insufficient resources. */
const TOO_FEW_NODES = [10005, 10023];
/** A cluster answers nothing while it elects a leader. */
const ELECTION_MS = 30_000;

async function ensure(
  info: () => Promise<unknown>,
  missingCode: number,
  add: () => Promise<unknown>,
): Promise<void> {
  // Looking first leaves an operator's changes, such as more replicas, as they are.
  await info().catch(async (error: unknown) => {
    if (!(error instanceof JetStreamApiError) || error.code !== missingCode) {
      throw error;
    }
    await add();
  });
}

export class JetStreamBus extends Bus {
  private readonly logger = new Logger('Bus');
  private readonly client: JetStreamClient;
  private readonly stream: string;
  private readonly prefix: string;
  private isUp = true;

  private constructor(
    private readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    installationId: string,
  ) {
    super();
    this.client = manager.jetstream();
    const name = installationId.slice(0, 8);
    this.stream = `ASSAY_${name}`;
    this.prefix = `assay.${name}`;
    void this.watchConnection();
  }

  static async connect(url: string, installationId: string): Promise<JetStreamBus> {
    const connection = await connectToNats(url);
    try {
      const manager = await jetstreamManager(connection, { checkAPI: false });
      const bus = new JetStreamBus(connection, manager, installationId);
      await bus.prepare();
      return bus;
    } catch (error) {
      await connection.close();
      throw new Error(
        `cannot use JetStream (is nats-server running with -js?): ${messageOf(error)}`,
        { cause: error },
      );
    }
  }

  publish(queue: Queue, ids: readonly string[]): void {
    if (!this.isConnected()) {
      return;
    }
    for (const id of ids) {
      this.client
        .publish(`${this.prefix}.queue.${queue}`, JSON.stringify({ id }))
        .catch((error: unknown) =>
          this.logger.debug(`A message to ${queue} was lost: ${messageOf(error)}`),
        );
    }
  }

  consume(queue: Queue, concurrency: number, handler: Handler): Consumer {
    return new PullConsumer(queue, () => this.openConsumer(queue), concurrency, handler);
  }

  broadcast(topic: Topic, ids: readonly string[]): void {
    if (!this.isConnected()) {
      return;
    }
    for (const id of ids) {
      this.connection.publish(`${this.prefix}.topic.${topic}`, JSON.stringify({ id }));
    }
  }

  listen(topic: Topic, listener: (message: Message) => void): () => void {
    const subscription = this.connection.subscribe(`${this.prefix}.topic.${topic}`, {
      callback: (error, received) => {
        const message = error ? undefined : decode(received);
        if (message) {
          listener(message);
        }
      },
    });
    return () => subscription.unsubscribe();
  }

  isConnected(): boolean {
    return this.isUp && !this.connection.isClosed();
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private get isClustered(): boolean {
    return Boolean(this.connection.info?.cluster);
  }

  private async prepare(): Promise<void> {
    const deadline = performance.now() + (this.isClustered ? ELECTION_MS : 0);
    for (;;) {
      try {
        await this.ensureStream();
        return this.isClustered ? await this.replicate() : undefined;
      } catch (error) {
        if (performance.now() >= deadline) {
          throw error;
        }
        await delay(500);
      }
    }
  }

  /** For a stream that was made while too few nodes were up. */
  private async replicate(): Promise<void> {
    const { streams } = this.manager;
    if ((await streams.info(this.stream)).config.num_replicas >= REPLICAS) {
      return;
    }
    await streams
      .update(this.stream, { num_replicas: REPLICAS })
      .catch((error: unknown) =>
        this.logger.warn(`The stream is not replicated: ${messageOf(error)}`),
      );
  }

  private ensureStream(): Promise<void> {
    const { streams } = this.manager;
    const settings = {
      subjects: [`${this.prefix}.queue.>`],
      retention: RetentionPolicy.Workqueue,
      max_age: nanos(MESSAGE_LIFE_MS),
    };
    const add = (replicas: number): Promise<unknown> =>
      streams.add({ name: this.stream, num_replicas: replicas, ...settings });
    const addWithFewer = (error: unknown): Promise<unknown> => {
      if (!(error instanceof JetStreamApiError) || !TOO_FEW_NODES.includes(error.code)) {
        throw error;
      }
      return add(1);
    };
    return ensure(
      () => streams.info(this.stream),
      JetStreamApiCodes.StreamNotFound,
      () => (this.isClustered ? add(REPLICAS).catch(addWithFewer) : add(1)),
    );
  }

  private async openConsumer(queue: Queue): Promise<JetStreamConsumer> {
    const { consumers } = this.manager;
    const settings = {
      filter_subject: `${this.prefix}.queue.${queue}`,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(ACK_WAIT_MS),
    };
    await this.ensureStream();
    await ensure(
      () => consumers.info(this.stream, queue),
      JetStreamApiCodes.ConsumerNotFound,
      () => consumers.add(this.stream, { durable_name: queue, ...settings }),
    );
    return this.client.consumers.get(this.stream, queue);
  }

  private async watchConnection(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type !== 'disconnect' && type !== 'reconnect') {
        continue;
      }
      this.isUp = type === 'reconnect';
      this.logger.warn(
        this.isUp
          ? 'Reconnected to NATS.'
          : 'Lost the connection to NATS; work waits in the store until it is back.',
      );
    }
  }
}
