import { setTimeout as delay } from 'node:timers/promises';
import {
  AckPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  RetentionPolicy,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import type { Queue } from './bus.js';
import { ACK_WAIT_MS } from './pull-consumer.js';

/** Older messages are of no use, since a sweep has long since announced their work again. */
const MAX_MESSAGE_AGE_MS = 3_600_000;
/** Consumers inherit this number from their stream. */
const CLUSTER_REPLICAS = 3;
/** The server's error codes for "no suitable peers" and "insufficient resources". */
const TOO_FEW_NODES = [10005, 10023];
/** How long start-up retries on a cluster, which answers nothing while it elects a leader. */
const ELECTION_MS = 30_000;
const ELECTION_RETRY_MS = 500;

function hasApiCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof JetStreamApiError && codes.includes(error.code);
}

async function exists(infoRequest: Promise<unknown>, notFoundCode: number): Promise<boolean> {
  try {
    await infoRequest;
    return true;
  } catch (error) {
    if (hasApiCode(error, notFoundCode)) {
      return false;
    }
    throw error;
  }
}

/**
 * Sets up the JetStream stream that holds an installation's queues, and a durable consumer for each
 * queue. It creates only what is missing, so an operator's changes, such as more replicas, stay.
 */
export class WorkStream {
  private readonly logger = new Logger('Bus');

  constructor(
    private readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    readonly name: string,
    private readonly subjectPrefix: string,
  ) {}

  subjectOf(queue: Queue): string {
    return `${this.subjectPrefix}.${queue}`;
  }

  /** Makes the stream ready at start-up. */
  async prepare(): Promise<void> {
    const deadline = performance.now() + (this.isClustered ? ELECTION_MS : 0);
    for (;;) {
      try {
        await this.ensureStream();
        if (this.isClustered) {
          await this.ensureReplicas();
        }
        return;
      } catch (error) {
        if (performance.now() >= deadline) {
          throw error;
        }
        await delay(ELECTION_RETRY_MS);
      }
    }
  }

  /**
   * Creates the queue's consumer, which has the queue's name, and the stream, if they are missing.
   */
  async ensureConsumer(queue: Queue): Promise<void> {
    await this.ensureStream();
    const { consumers } = this.manager;
    if (await exists(consumers.info(this.name, queue), JetStreamApiCodes.ConsumerNotFound)) {
      return;
    }
    await consumers.add(this.name, {
      durable_name: queue,
      filter_subject: this.subjectOf(queue),
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(ACK_WAIT_MS),
    });
  }

  private get isClustered(): boolean {
    return Boolean(this.connection.info?.cluster);
  }

  private async ensureStream(): Promise<void> {
    if (await exists(this.manager.streams.info(this.name), JetStreamApiCodes.StreamNotFound)) {
      return;
    }
    if (!this.isClustered) {
      return this.createStream(1);
    }
    try {
      await this.createStream(CLUSTER_REPLICAS);
    } catch (error) {
      if (!hasApiCode(error, ...TOO_FEW_NODES)) {
        throw error;
      }
      await this.createStream(1);
    }
  }

  private async createStream(replicas: number): Promise<void> {
    await this.manager.streams.add({
      name: this.name,
      num_replicas: replicas,
      subjects: [`${this.subjectPrefix}.>`],
      retention: RetentionPolicy.Workqueue,
      max_age: nanos(MAX_MESSAGE_AGE_MS),
    });
  }

  /** Adds replicas to a stream that was created while too few nodes were up. */
  private async ensureReplicas(): Promise<void> {
    const { streams } = this.manager;
    const { config } = await streams.info(this.name);
    if (config.num_replicas >= CLUSTER_REPLICAS) {
      return;
    }
    try {
      await streams.update(this.name, { num_replicas: CLUSTER_REPLICAS });
    } catch (error) {
      this.logger.warn(`The stream is not replicated: ${messageOf(error)}`);
    }
  }
}
