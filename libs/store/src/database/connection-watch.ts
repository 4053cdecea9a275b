import { Socket } from 'node:net';
import type pg from 'pg';
import { leaseMs } from './lease.js';

/** Bounds the harm of silence at either end of the store's connections. */
export class ConnectionWatch {
  private readonly leaseMs = leaseMs();
  private isArmed = false;

  /** For the pool. */
  readonly settings = {
    keepAlive: true,
    keepAliveInitialDelayMillis: this.leaseMs,
    // A frozen process would keep its locks for good. Not a start-up parameter, since poolers
    // refuse those.
    onConnect: (client: pg.ClientBase) =>
      client.query(`SET idle_in_transaction_session_timeout = ${this.leaseMs}`),
    stream: () => this.socket(),
  };

  /** To be called after the migrations, which may rightly take any time. */
  arm(): void {
    this.isArmed = true;
  }

  /** After a failover, TCP may take a quarter of an hour to notice that no one is there. */
  private socket(): Socket {
    const socket = new Socket();
    const silenceMs = 4 * this.leaseMs;
    return socket.setTimeout(silenceMs).on('timeout', () => {
      if (this.isArmed) {
        socket.destroy(new Error(`the database was silent for ${silenceMs / 1000} seconds`));
      }
    });
  }
}
