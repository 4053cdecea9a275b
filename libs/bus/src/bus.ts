import { z } from 'zod';

/**
 * A queue hands each message to one consumer. Each channel has its own queue of deliveries, so that
 * a slow Slack cannot delay a page.
 */
export type Queue = 'jobs' | 'notices' | `deliveries-${string}`;

/** A topic hands each message to everyone who is listening at the time. */
export type Topic = 'run-ended' | 'run-cancelled' | 'job-passed-on';

/** A message is only an id. The job, check, run or delivery that it names is in the store. */
export const messageSchema = z.object({ id: z.guid() });
export type Message = z.infer<typeof messageSchema>;

export type Handler = (message: Message) => Promise<void>;

export interface Consumer {
  /** Stops taking messages, and waits for those that are being handled. */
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
  /** Returns the function that stops listening. */
  abstract listen(topic: Topic, listener: (message: Message) => void): () => void;
  abstract isConnected(): boolean;
  abstract close(): Promise<void>;
}
