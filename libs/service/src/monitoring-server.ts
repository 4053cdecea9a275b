import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '#libs/text';
import { collectProcessMetrics, registry } from './metrics.js';
import type { Platform } from './platform.js';
import { stateMetrics } from './state-metrics.js';

type Reply = [status: number, body: string];

/**
 * Wraps `work` so that overlapping calls share one execution. That way no rate of probes can tie up
 * the store's connections.
 */
function singleFlight<T>(work: () => Promise<T>): () => Promise<T> {
  let inFlight: Promise<T> | undefined;
  return () => {
    inFlight ??= work().finally(() => {
      inFlight = undefined;
    });
    return inFlight;
  };
}

/**
 * Answers probes and scrapes on a port of its own, from before the store is opened until after it
 * is closed.
 */
export class MonitoringServer {
  private state: Platform | 'starting' | 'stopping' = 'starting';
  private readonly routes = new Map<string, () => Promise<Reply>>([
    // Liveness checks no dependency, since a restart would not fix a dependency's outage.
    ['/livez', () => Promise.resolve([200, 'alive\n'])],
    ['/readyz', singleFlight(() => this.readiness())],
    ['/metrics', singleFlight(() => this.scrape())],
  ]);
  private readonly server = createServer((request, response) => {
    void this.reply(request).then(([status, body]) =>
      response.writeHead(status, { 'content-type': registry.contentType }).end(body),
    );
  });

  constructor(private readonly reportsQueues: boolean) {}

  /** Returns the actual port, which the system chooses if `port` is 0. */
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

  private async reply({ url = '' }: IncomingMessage): Promise<Reply> {
    const path = url.replace(/\?.*/s, '');
    const route = this.routes.get(path);
    if (!route) {
      return [404, `this port serves ${[...this.routes.keys()].join(', ')}\n`];
    }
    return route().catch((error: unknown) => [500, `${messageOf(error)}\n`]);
  }

  /**
   * Readiness ignores NATS. Without NATS the API still stores runs and serves results, which is
   * better than refusing connections.
   */
  private async readiness(): Promise<Reply> {
    if (typeof this.state === 'string') {
      return [503, `${this.state}\n`];
    }
    const isReachable = await this.state.store.isReachable();
    return isReachable ? [200, 'ready\n'] : [503, 'the database cannot be reached\n'];
  }

  private async scrape(): Promise<Reply> {
    const state =
      typeof this.state === 'string' ? '' : await stateMetrics(this.state, this.reportsQueues);
    return [200, `${await registry.metrics()}${state}`];
  }
}
