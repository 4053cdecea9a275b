import { type CustomTransportStrategy, Server } from '@nestjs/microservices';
import { lastValueFrom } from 'rxjs';
import type { Bus, Consumer, Queue } from './bus.js';

/**
 * Feeds a Nest microservice's `@EventPattern(queue)` handlers from the bus. Nest's own NATS
 * transport has no JetStream.
 */
export class BusTransport extends Server implements CustomTransportStrategy {
  private consumers: Consumer[] = [];

  /** `concurrency` is the most messages in hand from each queue. */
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
        await lastValueFrom(this.transformToObservable<unknown>(await handler(message)), {
          defaultValue: undefined,
        });
      }),
    );
    ready();
  }

  async close(): Promise<void> {
    await Promise.all(this.consumers.splice(0).map((consumer) => consumer.stop()));
  }

  on(): never {
    throw new Error('The bus transport emits no status events.');
  }

  unwrap<T>(): T {
    return this.bus as T;
  }
}
