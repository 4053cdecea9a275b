import type { Socket } from 'node:net';
import type { Connection, FieldPacket } from 'mysql2';
import type { Row } from '../driver.js';
import { CANCEL_WAIT_MS, type Page } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';

const ROWS_PER_PAGE = 5000;

/** One connection, which runs one statement at a time. */
export class Session {
  private connectionError: Error | undefined;
  /** Fails the running statement. The library does not always do so when the connection ends. */
  private interrupt: ((error: Error) => void) | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly socket: Socket,
  ) {
    const noteBreak = (error: Error): void => {
      this.connectionError ??= error;
      this.interrupt?.(this.connectionError);
    };
    connection.on('error', noteBreak);
    socket.on('close', () => noteBreak(new SourceError('transient', 'the connection was closed')));
  }

  get isBroken(): boolean {
    return this.connectionError !== undefined;
  }

  /** The server's id of the connection, or null before it has connected. */
  get id(): number | null {
    return this.connection.threadId;
  }

  run(sql: string): Promise<{ rows: Row[]; fields: FieldPacket[] }> {
    return new Promise((resolve, reject) => {
      if (this.connectionError) {
        throw this.connectionError;
      }
      this.interrupt = reject;
      this.connection.query(sql, (error, rows, fields) =>
        error ? reject(error) : resolve({ rows: rows as unknown as Row[], fields }),
      );
    });
  }

  async *pages(sql: string): AsyncGenerator<Page, void> {
    if (this.connectionError) {
      throw this.connectionError;
    }
    let page: Page = { columns: [], rows: [] };
    const stream = this.connection.query(sql).stream({ highWaterMark: ROWS_PER_PAGE });
    stream.on('fields', (fields?: FieldPacket[]) => {
      page.columns = fields?.map(({ name }) => name) ?? [];
    });
    this.interrupt = (error) => stream.destroy(error);

    for await (const row of stream) {
      page.rows.push(row as Row);
      if (page.rows.length >= ROWS_PER_PAGE) {
        yield page;
        page = { ...page, rows: [] };
      }
    }
    yield page;
  }

  /** Closes the connection by the protocol, since the server logs one that is simply dropped. */
  end(): void {
    if (!this.isBroken) {
      this.connection.end(() => undefined);
    }
    setTimeout(() => this.destroy(), CANCEL_WAIT_MS).unref();
  }

  destroy(): void {
    this.socket.destroy();
  }
}
