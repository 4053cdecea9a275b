import {
  type Consumer as JetStreamConsumer,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { Bus, type Consumer, type Handler, type Message, type Queue, type Topic } from './bus.js';
import { connectToNats } from './nats-connection.js';
import { decode, PullConsumer } from './pull-consumer.js';
import { WorkStream } from './work-stream.js';

/** The bus on NATS. Queues are JetStream work queues, and topics are plain NATS subjects. */
export class JetStreamBus extends Bus {
  private readonly logger = new Logger('Bus');
  private readonly client: JetStreamClient;
  private readonly stream: WorkStream;
  private readonly topicPrefix: string;
  private isUp = true;

  private constructor(
    private readonly connection: NatsConnection,
    manager: JetStreamManager,
    installationId: string,
  ) {
    super();
    this.client = manager.jetstream();
    const shortId = installationId.slice(0, 8);
    this.stream = new WorkStream(connection, manager, `ASSAY_${shortId}`, `assay.${shortId}.queue`);
    this.topicPrefix = `assay.${shortId}.topic`;
    void this.watchConnection();
  }

  static async connect(url: string, installationId: string): Promise<JetStreamBus> {
    const connection = await connectToNats(url);
    try {
      const manager = await jetstreamManager(connection, { checkAPI: false });
      const bus = new JetStreamBus(connection, manager, installationId);
      await bus.stream.prepare();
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
        .publish(this.stream.subjectOf(queue), JSON.stringify({ id }))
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
      this.connection.publish(`${this.topicPrefix}.${topic}`, JSON.stringify({ id }));
    }
  }

  listen(topic: Topic, listener: (message: Message) => void): () => void {
    const subscription = this.connection.subscribe(`${this.topicPrefix}.${topic}`, {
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

  private async openConsumer(queue: Queue): Promise<JetStreamConsumer> {
    await this.stream.ensureConsumer(queue);
    return this.client.consumers.get(this.stream.name, queue);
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
