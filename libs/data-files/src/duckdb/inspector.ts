import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Scratch } from '../files/scratch.js';

const INTERRUPT_INTERVAL_MS = 20;

export type QueryRows = (string | null)[][];

/** Whether DuckDB failed because of a file's content, and not for a reason of its own. */
export function isUnreadable(error: unknown): boolean {
  return (
    error instanceof Error &&
    /(Invalid Input|Conversion|IO|Invalid) Error|TProtocolException/.test(error.message)
  );
}

/** A private DuckDB instance for looking through files. The first query starts it. */
export class Inspector {
  private session:
    { instance: DuckDBInstance; connection: DuckDBConnection; spillFolder: string } | undefined;

  constructor(
    private readonly scratch: Scratch,
    readonly signal: AbortSignal,
  ) {}

  /** Runs a SELECT, and gives every value as text. Calls must not overlap. */
  async query(sql: string): Promise<QueryRows> {
    const connection = this.session?.connection ?? (await this.start());
    this.signal.throwIfAborted();

    // DuckDB forgets an interrupt that arrives before the statement starts, so it is repeated.
    const watch = setInterval(() => {
      if (this.signal.aborted) {
        connection.interrupt();
      }
    }, INTERRUPT_INTERVAL_MS);
    try {
      const reader = await connection.runAndReadAll(sql);
      return reader
        .getRows()
        .map((row) => row.map((value) => (value === null ? null : String(value))));
    } finally {
      clearInterval(watch);
      this.signal.throwIfAborted();
    }
  }

  async close(): Promise<void> {
    if (!this.session) {
      return;
    }
    this.session.connection.closeSync();
    this.session.instance.closeSync();
    await this.scratch.discard([this.session.spillFolder]);
  }

  private async start(): Promise<DuckDBConnection> {
    const spillFolder = this.scratch.newFolder();
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      temp_directory: spillFolder,
    });
    this.session = { instance, connection: await instance.connect(), spillFolder };
    return this.session.connection;
  }
}
