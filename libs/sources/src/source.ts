import { redact } from '#libs/settings';
import type { Dialect } from '#libs/sql';
import { messageOf, oneLine, truncate } from '#libs/text';
import type { Clock } from '#libs/time';
import { hidesValues } from './common-settings.js';
import type { Driver, NextRows, Rows, Table } from './driver.js';
import { kindOf, type SourceConfig } from './kinds.js';
import { HIDDEN, SourceError, type SourceFault } from './source-error.js';
import type { TypeNames } from './type-names.js';

const FIRST_RETRY_MS = 250;
const RETRY_BACKOFF_FACTOR = 3;
const LONGEST_RETRY_MS = 30_000;
const LONGEST_MESSAGE = 1000;

/** An error that has had its retries, and whose message has been redacted. */
class FinalError extends SourceError {}

/** A callback for each attempt at a query, except those that the caller cancelled. */
export type QueryListener = (source: string, milliseconds: number, isAnswered: boolean) => void;

/**
 * The connection to one source of assay.yml. It wraps a driver with what every engine needs: it
 * retries transient faults, and removes secrets from errors.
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

  /** Finds out which server answers, if the dialect depends on that. Call it before writing SQL. */
  async identify(signal?: AbortSignal): Promise<void> {
    if (this.driver.isIdentified === false) {
      await this.withRetries(() => this.driver.query('SELECT 1', signal), signal);
    }
  }

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.withRetries(() => this.driver.query(sql, signal), signal);
  }

  describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    return this.withRetries(() => this.driver.describe(table, signal), signal);
  }

  describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    return this.withRetries(() => this.driver.describeQuery(sql, signal), signal);
  }

  listTables(schema: string | null, signal?: AbortSignal, catalog?: string): Promise<string[]> {
    return this.withRetries(() => this.driver.listTables(schema, signal, catalog), signal);
  }

  /** After a transient fault, `consume` is called again from the first row. */
  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.withRetries(() => this.driver.stream(sql, consume, signal), signal);
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  private async withRetries<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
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
        // A stream's consumer may query another source, which has already retried its own error.
        if (error instanceof FinalError) {
          throw error;
        }
        const fault = error instanceof SourceError ? error.fault : 'internal';
        if (fault !== 'transient' || retries >= this.config.retries) {
          throw this.finalError(error, fault);
        }
        const backoffMs = FIRST_RETRY_MS * RETRY_BACKOFF_FACTOR ** retries;
        await this.clock.sleep(Math.min(backoffMs, LONGEST_RETRY_MS), signal);
      }
    }
  }

  /** The error has a wording without values too, since a check may hide what its source shows. */
  private finalError(error: unknown, fault: SourceFault): FinalError {
    const clean = (raw: string): string => {
      const message = truncate(oneLine(redact(raw, this.driver.secrets())), LONGEST_MESSAGE);
      return fault === 'client' ? message : `source "${this.config.name}": ${message}`;
    };
    const withoutValues = clean(this.withoutValues(error));
    const message = hidesValues(this.config) ? withoutValues : clean(messageOf(error));
    return new FinalError(fault, message, withoutValues);
  }

  private withoutValues(error: unknown): string {
    // No driver has classified this error, so its message is cut where a quotation may begin.
    if (!(error instanceof SourceError)) {
      return messageOf(error).replace(/(?<!\w)['"`].*|(?<=: ).*/s, HIDDEN);
    }
    if (error.withoutValues !== undefined) {
      return error.withoutValues;
    }
    return kindOf(this.config).hideValues?.(error.message) ?? error.message;
  }
}
