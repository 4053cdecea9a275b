import { Socket } from 'node:net';
import type pg from 'pg';
import { leaseMs } from './lease.js';

/** A socket is closed after this many lease periods without traffic. */
const SILENT_LEASES = 4;

/** Times out the store's connections when either end, this process or the database, goes silent. */
export class ConnectionTimeouts {
  private readonly leaseMs = leaseMs();
  private isSocketTimeoutEnabled = false;

  readonly poolOptions = {
    keepAlive: true,
    keepAliveInitialDelayMillis: this.leaseMs,
    // Without this timeout, a frozen process would keep its locks forever. It is not set as a
    // start-up parameter, since connection poolers refuse those.
    onConnect: (client: pg.ClientBase) =>
      client.query(`SET idle_in_transaction_session_timeout = ${this.leaseMs}`),
    stream: () => this.createSocket(),
  };

  /** Call this after the migrations, which may take any length of time. */
  enableSocketTimeout(): void {
    this.isSocketTimeoutEnabled = true;
  }

  /** After a failover, TCP alone may take a quarter of an hour to notice that the peer is gone. */
  private createSocket(): Socket {
    const socket = new Socket();
    const silenceMs = SILENT_LEASES * this.leaseMs;
    return socket.setTimeout(silenceMs).on('timeout', () => {
      if (this.isSocketTimeoutEnabled) {
        socket.destroy(new Error(`the database was silent for ${silenceMs / 1000} seconds`));
      }
    });
  }
}
