import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '#libs/text';
import { collectProcessMetrics, registry } from './metrics.js';
import type { Platform } from './platform.js';
import { stateMetrics } from './state-metrics.js';

type Answer = [status: number, body: string];

/**
 * Lets callers that overlap share one piece of work, so that no rate of probes can tie up the
 * store's connections.
 */
function shared<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  return () => (running ??= work().finally(() => (running = undefined)));
}

/**
 * Answers probes and scrapes on a port of its own, from before the store is opened until after it
 * is closed.
 */
export class MonitoringServer {
  private state: Platform | 'starting' | 'stopping' = 'starting';
  private readonly routes = new Map<string, () => Promise<Answer>>([
    // Only that the event loop turns: a restart mends no outage of anything else.
    ['/livez', () => Promise.resolve([200, 'alive\n'])],
    ['/readyz', shared(() => this.readiness())],
    ['/metrics', shared(() => this.scrape())],
  ]);
  private readonly server = createServer((request, response) => {
    void this.answer(request).then(([status, body]) =>
      response.writeHead(status, { 'content-type': registry.contentType }).end(body),
    );
  });

  constructor(private readonly reportsQueues: boolean) {}

  /** Gives the port, which matters when 0 was asked for. */
  async listen(host: string, port: number): Promise<number> {
    await once(this.server.listen(port, host), 'listening');
    collectProcessMetrics();
    return (this.server.address() as AddressInfo).port;
  }

  started(platform: Platform): void {
    this.state = platform;
  }

  stopping(): void {
    this.state = 'stopping';
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private async answer({ url = '' }: IncomingMessage): Promise<Answer> {
    const route = this.routes.get(url.replace(/\?.*/s, ''));
    if (!route) {
      return [404, `this port serves ${[...this.routes.keys()].join(', ')}\n`];
    }
    return route().catch((error: unknown) => [500, `${messageOf(error)}\n`]);
  }

  /**
   * NATS does not count. Without it the API still stores runs and serves results, which beats
   * refusing connections.
   */
  private async readiness(): Promise<Answer> {
    if (typeof this.state === 'string') {
      return [503, `${this.state}\n`];
    }
    return (await this.state.store.isReachable())
      ? [200, 'ready\n']
      : [503, 'the database cannot be reached\n'];
  }

  private async scrape(): Promise<Answer> {
    const state =
      typeof this.state === 'string' ? '' : await stateMetrics(this.state, this.reportsQueues);
    return [200, `${await registry.metrics()}${state}`];
  }
}
