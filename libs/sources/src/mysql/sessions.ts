import { connect } from 'node:net';
import mysql from 'mysql2';
import { readAddress, readTls } from '../server/address.js';
import { CANCEL_WAIT_MS } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import type { MySqlConfig } from './config.js';
import type { Flavour } from './dialect.js';
import { toSourceError } from './faults.js';
import { Session } from './session.js';
import { settingsSql } from './settings.js';
import { zoneName } from './time.js';

const CONNECT_TIMEOUT_MS = 10_000;
const IDLE_MS = 10_000;
const DEFAULT_PORT = 3306;

/** Gives false if the rollback failed. */
async function rollBack(session: Session): Promise<boolean> {
  try {
    await session.run('ROLLBACK');
    return true;
  } catch {
    return false;
  }
}

export interface Transaction {
  session: Session;
  /** Must be called at the end. It kills a query that is still running, and frees the session. */
  finish: (query: { isRunning: boolean }) => Promise<void>;
}

/** A pool of connections, which hands each out in a read-only transaction. */
export class Sessions {
  /** Empty until the first connection. */
  url = '';
  flavour: Flavour | undefined;
  private readonly idle = new Map<Session, NodeJS.Timeout>();
  private isClosed = false;

  constructor(private readonly config: MySqlConfig) {}

  /**
   * Gives a session in a transaction. When `stop` aborts, its query is killed and its connection
   * cut.
   */
  async begin(stop: AbortSignal): Promise<Transaction> {
    const session = this.takeIdle() ?? this.open();
    let killed: Promise<void> | undefined;
    const kill = (): void => {
      killed ??= this.kill(session);
    };
    stop.addEventListener('abort', kill);

    const finish: Transaction['finish'] = async ({ isRunning }) => {
      if (isRunning) {
        kill();
      }
      const isRolledBack = !killed && (await rollBack(session));
      stop.removeEventListener('abort', kill);
      await killed;
      // The signal may have aborted during the rollback.
      if (isRolledBack && !killed) {
        this.release(session);
      } else {
        session.destroy();
      }
    };

    try {
      stop.throwIfAborted();
      await this.prepare(session);
      return { session, finish };
    } catch (error) {
      await finish({ isRunning: false });
      const { fault, message } = toSourceError(error, this.config.timeoutMs);
      throw new SourceError(
        fault === 'transient' ? fault : 'internal',
        `cannot connect: ${message}`,
      );
    }
  }

  close(): void {
    this.isClosed = true;
    for (const session of [...this.idle.keys()]) {
      this.retire(session);
    }
  }

  /** Keeps a sound session for a while, for the next query. */
  private release(session: Session): void {
    if (this.isClosed) {
      session.end();
      return;
    }
    const timer = setTimeout(() => this.retire(session), IDLE_MS);
    this.idle.set(session, timer);
  }

  private retire(session: Session): void {
    clearTimeout(this.idle.get(session));
    this.idle.delete(session);
    session.end();
  }

  private takeIdle(): Session | undefined {
    for (const [session, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(session);
      if (!session.isBroken) {
        return session;
      }
    }
    return undefined;
  }

  private open(): Session {
    this.url = this.config.url.reveal();
    const { url, user, password, path } = readAddress(
      this.url,
      ['mysql', 'mariadb'],
      'mysql://user:password@host:3306/database',
    );
    const tls = this.config.tls && readTls(this.config.tls);

    const host = url.hostname.replace(/^\[|\]$/g, '');
    const port = Number(url.port || DEFAULT_PORT);
    const socket = connect({ host, port, noDelay: true, keepAlive: true });
    // The library gives TLS no name for an IP address, and the certificate would be checked against
    // "localhost".
    Object.assign(socket, { _host: host });

    const connection = mysql.createConnection({
      host,
      port,
      user,
      password,
      database: path[0],
      stream: socket,
      ssl: tls ? { ...tls, verifyIdentity: tls.rejectUnauthorized } : undefined,
      connectTimeout: CONNECT_TIMEOUT_MS,
      flags: ['-LOCAL_FILES', '-IGNORE_SPACE'],
      rowsAsArray: true,
      typeCast: (field) => field.string('utf8'),
    });
    return new Session(connection, socket);
  }

  /** Everything is set anew for each query, since a stored function may have changed it. */
  private async prepare(session: Session): Promise<void> {
    const flavour = this.flavour ?? (await this.identify(session));
    await session.run(settingsSql(flavour, this.config));
    await session.run('START TRANSACTION READ ONLY');
    this.flavour = flavour;
  }

  /** Finds out which server this is, and checks that it knows the source's time zones. */
  private async identify(session: Session): Promise<Flavour> {
    const zones = [this.config.timezone, this.config.timestampsIn];
    const probes = zones.map((zone) => `CONVERT_TZ('2025-01-01', '+00:00', ${zoneName(zone)})`);
    // MariaDB may hand on an earlier connection's count of warnings, and only a query with a table
    // resets it.
    const sql = `SELECT VERSION(), ${probes.join(', ')} FROM (SELECT 1) AS one`;
    const [version, ...converted] = (await session.run(sql)).rows[0] ?? [];

    // Without the zone, every converted time would be NULL.
    const unknown = zones.find((_, index) => converted[index] === null);
    if (unknown) {
      throw new SourceError(
        'internal',
        `the server does not know the time zone ${unknown}; load its time zone tables`,
      );
    }
    return /mariadb/i.test(version ?? '') ? 'MariaDB' : 'MySQL';
  }

  /** Kills a session from a second connection. Closing its socket would leave the query running. */
  private async kill(session: Session): Promise<void> {
    const { id } = session;
    let killer: Session | undefined;
    const giveUp = setTimeout(() => killer?.destroy(), CANCEL_WAIT_MS);
    try {
      // After a broken connection the id may be another's, on a server that has restarted.
      if (id && !session.isBroken) {
        killer = this.open();
        await killer.run(`KILL ${id}`);
      }
    } catch {
      // The server's own timeout still ends the query.
    } finally {
      clearTimeout(giveUp);
      killer?.end();
      session.destroy();
    }
  }
}
