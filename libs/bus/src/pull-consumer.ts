import { setTimeout as delay } from 'node:timers/promises';
import type { Consumer as JetStreamConsumer, ConsumerMessages, JsMsg } from '@nats-io/jetstream';
import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { type Consumer, type Handler, type Message, messageSchema } from './bus.js';

export const ACK_WAIT_MS = 30_000;
const FETCH_MS = 5000;
const RETRY_MS = 1000;

export function decode(data: { json(): unknown }): Message | undefined {
  try {
    return messageSchema.parse(data.json());
  } catch {
    return undefined;
  }
}

/**
 * Pulls only as many messages as it has free slots: prefetched ones would time out while they wait.
 */
export class PullConsumer implements Consumer {
  private readonly logger = new Logger('Bus');
  private readonly inHand = new Set<Promise<void>>();
  private readonly stopping = new AbortController();
  private fetching: ConsumerMessages | undefined;

  /** `open` is called again after every fault, so that a stream that was wiped is made anew. */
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
    await Promise.all(this.inHand);
  }

  private async pull(): Promise<void> {
    const { signal } = this.stopping;
    let consumer: JetStreamConsumer | undefined;
    while (!signal.aborted) {
      try {
        consumer ??= await this.open();
        if (this.inHand.size >= this.concurrency) {
          await Promise.race(this.inHand);
        }
        if (signal.aborted) {
          return;
        }
        let taken = 0;
        this.fetching = await consumer.fetch({
          max_messages: this.concurrency - this.inHand.size,
          expires: FETCH_MS,
        });
        for await (const message of this.fetching) {
          taken += 1;
          this.take(message);
        }
        // A consumer that no longer exists looks like an idle one.
        if (taken === 0) {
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

  private take(message: JsMsg): void {
    if (this.stopping.signal.aborted) {
      return message.nak();
    }
    const handling = this.handle(message)
      // Only acknowledging can fail here, on a closed connection, and the message then comes again.
      .catch(() => undefined)
      .finally(() => this.inHand.delete(handling));
    this.inHand.add(handling);
  }

  private async handle(message: JsMsg): Promise<void> {
    const decoded = decode(message);
    if (!decoded) {
      this.logger.warn(`Dropped a malformed message on ${this.queue}.`);
      // nats-server 2.9 ignores a term that gives a reason.
      return message.term();
    }
    const working = setInterval(() => message.working(), ACK_WAIT_MS / 3);
    try {
      await this.handler(decoded);
    } catch (error) {
      this.logger.warn(
        `A message on ${this.queue} failed and will be sent again: ${messageOf(error)}`,
      );
    } finally {
      clearInterval(working);
    }
    // Acknowledged either way: the work is still in the store, where the next sweep finds it.
    message.ack();
  }
}
