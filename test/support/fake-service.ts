import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

// Shorter than a test's own timeout, so that the failure can say what did arrive.
const LONGEST_WAIT_MS = 45_000;

export interface FakeService<Message, Failure> {
  url: string;
  /** The accepted messages, in order. */
  readonly received: Message[];
  /** When each of them came, in milliseconds since 1970. */
  readonly receivedAt: number[];
  /** Every try, accepted or not. */
  readonly attempts: number;
  /** Resolves with the matching messages once there are `count` of them, earlier ones included. */
  waitFor(count: number, predicate?: (message: Message) => boolean): Promise<Message[]>;
  /** Fails the next `times` attempts, after any failures already queued. */
  failNext(failure: Failure, times?: number): void;
  stop(): Promise<void>;
}

/** What a fake has seen, and the failures it has yet to play. */
export class Recorder<Message, Failure> {
  private readonly received: Message[] = [];
  private readonly receivedAt: number[] = [];
  private readonly failures: Failure[] = [];
  private readonly arrivals = new EventEmitter().setMaxListeners(0);
  private attempts = 0;

  /** Counts an attempt, and gives the failure that is due. */
  attempt(): Failure | undefined {
    this.attempts += 1;
    return this.failures.shift();
  }

  accept(message: Message): void {
    this.received.push(message);
    this.receivedAt.push(Date.now());
    this.arrivals.emit('message');
  }

  service(url: string, stop: () => Promise<void>): FakeService<Message, Failure> {
    const attempts = (): number => this.attempts;
    return {
      url,
      received: this.received,
      receivedAt: this.receivedAt,
      get attempts() {
        return attempts();
      },
      waitFor: (count, predicate = () => true) => this.waitFor(count, predicate),
      failNext: (failure, times = 1) =>
        void this.failures.push(...Array<Failure>(times).fill(failure)),
      stop,
    };
  }

  private async waitFor(
    count: number,
    predicate: (message: Message) => boolean,
  ): Promise<Message[]> {
    const signal = AbortSignal.timeout(LONGEST_WAIT_MS);
    for (;;) {
      const matching = this.received.filter(predicate);
      if (matching.length >= count) {
        return matching;
      }
      await once(this.arrivals, 'message', { signal }).catch(() => {
        const seen = `${this.received.length} accepted in ${this.attempts} attempts`;
        throw new Error(
          `Waited for ${count} matching messages and got ${matching.length} (${seen})`,
        );
      });
    }
  }
}

export interface HttpReply {
  status: number;
  /** Sent as JSON, unless it is a string. */
  body?: unknown;
  headers?: Record<string, string>;
}

/** A bare status, a whole reply, no answer at all, or a cut connection. */
export type HttpFailure = number | HttpReply | 'hang' | 'drop';

export async function serveHttp(
  answer: (request: IncomingMessage, body: string) => HttpFailure,
): Promise<{ origin: string; stop: () => Promise<void> }> {
  const server = createServer(async (request, response) => {
    const sent = await text(request).catch(() => null);
    const reply = sent === null ? 'drop' : answer(request, sent);
    if (reply === 'hang') {
      return;
    }
    if (reply === 'drop') {
      return void response.destroy();
    }
    const {
      status,
      body = '',
      headers,
    }: HttpReply = typeof reply === 'number' ? { status: reply } : reply;
    const isText = typeof body === 'string';
    response.writeHead(status, {
      'content-type': isText ? 'text/plain' : 'application/json',
      ...headers,
    });
    response.end(isText ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
