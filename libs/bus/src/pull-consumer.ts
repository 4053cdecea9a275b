import { setTimeout as delay } from 'node:timers/promises';
import type { Consumer as JetStreamConsumer, ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { type Consumer, type Handler, type Message, messageSchema } from './bus.js';

export const ACK_WAIT_MS = 30_000;
/** While a handler runs, heartbeats keep the server from redelivering its message. */
const HEARTBEAT_MS = ACK_WAIT_MS / 3;
const FETCH_MS = 5000;
const RETRY_MS = 1000;

/** Returns undefined for a malformed message. */
export function decode(data: { json(): unknown }): Message | undefined {
  try {
    return messageSchema.parse(data.json());
  } catch {
    return undefined;
  }
}

/**
 * Feeds a handler from a JetStream queue. It pulls only as many messages as it can handle at once,
 * since prefetched messages would time out while they wait.
 */
export class PullConsumer implements Consumer {
  private readonly logger = new Logger('Bus');
  private readonly inFlight = new Set<Promise<void>>();
  private readonly stopping = new AbortController();
  private fetching: ConsumerMessages | undefined;

  /** `open` is called again after every error, so that a deleted stream is recreated. */
  constructor(
    private readonly queue: string,
    private readonly open: () => Promise<JetStreamConsumer>,
    private readonly concurrency: number,
    private readonly handler: Handler,
  ) {
    void this.pull();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.fetching?.stop();
    await Promise.all(this.inFlight);
  }

  private async pull(): Promise<void> {
    const { signal } = this.stopping;
    let consumer: JetStreamConsumer | undefined;
    while (!signal.aborted) {
      try {
        consumer ??= await this.open();
        if (this.inFlight.size >= this.concurrency) {
          await Promise.race(this.inFlight);
        }
        if (signal.aborted) {
          return;
        }
        const received = await this.fetch(consumer);
        // A deleted consumer looks like an idle one, so an idle one is opened again.
        if (received === 0) {
          consumer = undefined;
        }
      } catch (error) {
        consumer = undefined;
        if (!signal.aborted) {
          this.logger.debug(`Cannot read the queue ${this.queue}: ${messageOf(error)}`);
        }
        await delay(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
  }

  /** Dispatches the messages of one pull request, and returns how many there were. */
  private async fetch(consumer: JetStreamConsumer): Promise<number> {
    this.fetching = await consumer.fetch({
      max_messages: this.concurrency - this.inFlight.size,
      expires: FETCH_MS,
    });
    let received = 0;
    for await (const message of this.fetching) {
      received += 1;
      this.dispatch(message);
    }
    return received;
  }

  private dispatch(message: JsMsg): void {
    if (this.stopping.signal.aborted) {
      return message.nak();
    }
    const handling = this.handle(message)
      // Only acknowledging can fail here, on a closed connection, and the message then comes again.
      .catch(() => undefined)
      .finally(() => this.inFlight.delete(handling));
    this.inFlight.add(handling);
  }

  private async handle(message: JsMsg): Promise<void> {
    const decoded = decode(message);
    if (!decoded) {
      this.logger.warn(`Dropped a malformed message on ${this.queue}.`);
      // nats-server 2.9 ignores a term that gives a reason.
      return message.term();
    }

    const heartbeat = setInterval(() => message.working(), HEARTBEAT_MS);
    try {
      await this.handler(decoded);
    } catch (error) {
      this.logger.warn(
        `A message on ${this.queue} failed and will be sent again: ${messageOf(error)}`,
      );
    } finally {
      clearInterval(heartbeat);
    }
    // A failed message is acknowledged too. Its work stays in the store for the next sweep.
    message.ack();
  }
}
