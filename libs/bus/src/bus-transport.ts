import { type CustomTransportStrategy, Server } from '@nestjs/microservices';
import { lastValueFrom } from 'rxjs';
import type { Bus, Consumer, Queue } from './bus.js';

/**
 * Feeds a Nest microservice's `@EventPattern(queue)` handlers from the bus. Nest's own NATS
 * transport has no JetStream.
 */
export class BusTransport extends Server implements CustomTransportStrategy {
  private consumers: Consumer[] = [];

  /** `concurrency` is how many messages of each queue may be handled at once. */
  constructor(
    private readonly bus: Bus,
    private readonly concurrency: number,
  ) {
    super();
  }

  listen(ready: () => void): void {
    this.consumers = [...this.messageHandlers].map(([queue, handler]) =>
      this.bus.consume(queue as Queue, this.concurrency, async (message) => {
        // A handler that throws still resolves, to an Observable that errors.
        const outcome = this.transformToObservable<unknown>(await handler(message));
        await lastValueFrom(outcome, { defaultValue: undefined });
      }),
    );
    ready();
  }

  async close(): Promise<void> {
    const { consumers } = this;
    this.consumers = [];
    await Promise.all(consumers.map((consumer) => consumer.stop()));
  }

  on(): never {
    throw new Error('The bus transport emits no status events.');
  }

  unwrap<T>(): T {
    return this.bus as T;
  }
}
