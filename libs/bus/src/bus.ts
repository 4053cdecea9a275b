import { z } from 'zod';

/**
 * Each message goes to one consumer. Channels have a queue each, so that a slow Slack cannot hold
 * up a page.
 */
export type Queue = 'jobs' | 'notices' | `deliveries-${string}`;

/** Each message goes to everyone who listens at the time. */
export type Topic = 'run-ended' | 'run-cancelled' | 'job-passed-on';

/** All that a message holds. What the id stands for is in the store. */
export const messageSchema = z.object({ id: z.guid() });
export type Message = z.infer<typeof messageSchema>;

export type Handler = (message: Message) => Promise<void>;

export interface Consumer {
  /** Stops taking messages, and waits for those in hand. */
  stop(): Promise<void>;
}

/**
 * Tells apps that there is work. Messages may be lost or repeated: handlers are idempotent, and
 * sweeps of the store publish again what was not picked up. So publishing never fails, and never
 * waits.
 */
export abstract class Bus {
  abstract publish(queue: Queue, ids: readonly string[]): void;
  abstract consume(queue: Queue, concurrency: number, handler: Handler): Consumer;
  abstract broadcast(topic: Topic, ids: readonly string[]): void;
  /** Gives the function that stops listening. */
  abstract listen(topic: Topic, listener: (message: Message) => void): () => void;
  abstract isConnected(): boolean;
  abstract close(): Promise<void>;
}
