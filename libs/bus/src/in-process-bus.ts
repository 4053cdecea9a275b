import { EventEmitter } from 'node:events';
import { Logger } from '@nestjs/common';
import pLimit from 'p-limit';
import { messageOf } from '#libs/text';
import { Bus, type Consumer, type Handler, type Message, type Queue, type Topic } from './bus.js';

/** The bus for apps that share a process on a machine without nats-server. */
export class InProcessBus extends Bus {
  private readonly logger = new Logger('Bus');
  private readonly events = new EventEmitter();

  publish(queue: Queue, ids: readonly string[]): void {
    for (const id of ids) {
      this.events.emit(queue, { id });
    }
  }

  consume(queue: Queue, concurrency: number, handler: Handler): Consumer {
    const limit = pLimit(concurrency);
    const inFlight = new Set<Promise<void>>();
    let isStopped = false;
    const onMessage = (message: Message): void => {
      const handling = limit(() => (isStopped ? undefined : handler(message)))
        .catch((error: unknown) =>
          this.logger.warn(
            `A message on ${queue} failed and will be sent again: ${messageOf(error)}`,
          ),
        )
        .finally(() => inFlight.delete(handling));
      inFlight.add(handling);
    };
    this.events.on(queue, onMessage);
    return {
      stop: async () => {
        isStopped = true;
        this.events.off(queue, onMessage);
        await Promise.all(inFlight);
      },
    };
  }

  broadcast(topic: Topic, ids: readonly string[]): void {
    for (const id of ids) {
      this.events.emit(topic, { id });
    }
  }

  listen(topic: Topic, listener: (message: Message) => void): () => void {
    this.events.on(topic, listener);
    return () => this.events.off(topic, listener);
  }

  isConnected(): boolean {
    return true;
  }

  close(): Promise<void> {
    this.events.removeAllListeners();
    return Promise.resolve();
  }
}
