import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Scratch } from './scratch.js';

export type Answer = (string | null)[][];

/** DuckDB's refusal of a file's content, as opposed to a fault of its own. */
export function isUnreadable(error: unknown): boolean {
  return (
    error instanceof Error &&
    /(Invalid Input|Conversion|IO|Invalid) Error|TProtocolException/.test(error.message)
  );
}

/** A DuckDB for looking through files, started by the first question. */
export class Inspector {
  private open:
    { instance: DuckDBInstance; connection: DuckDBConnection; spill: string } | undefined;

  constructor(
    private readonly scratch: Scratch,
    private readonly signal: AbortSignal,
  ) {}

  /** Runs one SELECT at a time, and gives every value as text. */
  async ask(sql: string): Promise<Answer> {
    const connection = this.open?.connection ?? (await this.start());
    this.signal.throwIfAborted();
    // An interrupt that lands before the statement starts is forgotten, so it is repeated.
    const watch = setInterval(() => this.signal.aborted && connection.interrupt(), 20);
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
    if (!this.open) {
      return;
    }
    this.open.connection.closeSync();
    this.open.instance.closeSync();
    await this.scratch.discard([this.open.spill]);
  }

  private async start(): Promise<DuckDBConnection> {
    const spill = this.scratch.newFolder();
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      temp_directory: spill,
    });
    this.open = { instance, connection: await instance.connect(), spill };
    return this.open.connection;
  }
}
