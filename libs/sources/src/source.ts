import { redact } from '#libs/settings';
import type { Dialect } from '#libs/sql';
import { messageOf, oneLine, truncate } from '#libs/text';
import type { Clock } from '#libs/time';
import type { Driver, NextRows, Rows, Table } from './driver.js';
import { kindOf, type SourceConfig } from './kinds.js';
import { HIDDEN, SourceError, type SourceFault } from './source-error.js';
import type { TypeNames } from './type-names.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 30_000;
const LONGEST_MESSAGE = 1000;

class FinalError extends SourceError {}

/** Hears of each try of a query that was not cancelled. */
export type QueryListener = (source: string, milliseconds: number, isAnswered: boolean) => void;

/**
 * A driver with what every engine needs around it: retries of transient faults, and no secret in
 * any error.
 */
export class Source {
  constructor(
    readonly config: SourceConfig,
    private readonly driver: Driver,
    private readonly clock: Clock,
    private readonly onQuery?: QueryListener,
  ) {}

  get dialect(): Dialect {
    return this.driver.dialect;
  }

  get typeNames(): TypeNames {
    return kindOf(this.config).typeNames;
  }

  /** Call this before writing SQL with the dialect. */
  async identify(signal?: AbortSignal): Promise<void> {
    if (this.driver.isIdentified === false) {
      await this.attempt(() => this.driver.query('SELECT 1', signal), signal);
    }
  }

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.attempt(() => this.driver.query(sql, signal), signal);
  }

  describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    return this.attempt(() => this.driver.describe(table, signal), signal);
  }

  describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    return this.attempt(() => this.driver.describeQuery(sql, signal), signal);
  }

  listTables(schema: string | null, signal?: AbortSignal, catalog?: string): Promise<string[]> {
    return this.attempt(() => this.driver.listTables(schema, signal, catalog), signal);
  }

  /** After a transient fault, `consume` is called again from the first row. */
  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.attempt(() => this.driver.stream(sql, consume, signal), signal);
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  private async attempt<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (let retries = 0; ; retries += 1) {
      signal?.throwIfAborted();
      const startedAt = performance.now();
      try {
        const outcome = await work();
        this.onQuery?.(this.config.name, performance.now() - startedAt, true);
        return outcome;
      } catch (error) {
        signal?.throwIfAborted();
        this.onQuery?.(this.config.name, performance.now() - startedAt, false);
        // Another source's error, from inside a stream, has had its retries.
        if (error instanceof FinalError) {
          throw error;
        }
        const fault = error instanceof SourceError ? error.fault : 'internal';
        if (fault !== 'transient' || retries >= this.config.retries) {
          throw this.finalError(error, fault);
        }
        await this.clock.sleep(Math.min(FIRST_RETRY_MS * 3 ** retries, LONGEST_RETRY_MS), signal);
      }
    }
  }

  /** It carries both wordings, since a check may hide values where its source does not. */
  private finalError(error: unknown, fault: SourceFault): FinalError {
    const clean = (said: string): string => {
      const message = truncate(oneLine(redact(said, this.driver.secrets())), LONGEST_MESSAGE);
      return fault === 'client' ? message : `source "${this.config.name}": ${message}`;
    };
    const withoutValues = clean(this.withoutValues(error));
    const hidesValues = !this.config.samples || this.config.mask.length > 0;
    return new FinalError(
      fault,
      hidesValues ? withoutValues : clean(messageOf(error)),
      withoutValues,
    );
  }

  private withoutValues(error: unknown): string {
    // No driver has looked at this one, so it ends where a quotation may begin.
    if (!(error instanceof SourceError)) {
      return messageOf(error).replace(/(?<!\w)['"`].*|(?<=: ).*/s, HIDDEN);
    }
    if (error.withoutValues !== undefined) {
      return error.withoutValues;
    }
    return kindOf(this.config).hideValues?.(error.message) ?? error.message;
  }
}
