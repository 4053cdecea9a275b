import pg from 'pg';
import type { Row } from '../driver.js';
import { SourceError, timedOut } from '../source-error.js';
import type { PostgresConfig } from './config.js';
import { postgresDialect } from './dialect.js';
import { QUERY_CANCELED, toSourceError } from './faults.js';
import { hasOpenPolicy, refusedTable, requireOpenPolicies } from './row-security.js';

const CONNECT_TIMEOUT_MS = 10_000;
/**
 * How long past the timeout to wait for the server's own cancellation before giving the connection
 * up.
 */
const STALL_GRACE_MS = 5000;

/** Settings that suit wide aggregates over many rows. A source's `settings` may override these. */
const PLANNER_SETTINGS = {
  // Compiling dozens of aggregates takes longer than it saves.
  jit: 'off',
  work_mem: '128MB',
  parallel_tuple_cost: '0.001',
};

/** Turns the library's parsing of values off. */
const AS_TEXT = {
  getTypeParser: () => (value: string) => value,
} as unknown as pg.CustomTypesConfig;

/** The id of the server's process for a connection, by which its query is cancelled. */
type BackendId = string | null | undefined;

/** An idle connection's error needs a listener, or it would end the process. */
const ignoreError = (): void => undefined;

/** Read-only transactions on pooled connections, each bounded by the source's timeout. */
export class Transactions {
  /** Empty until the first connection. */
  url = '';
  private pool: pg.Pool | undefined;

  constructor(private readonly config: PostgresConfig) {}

  async run<T>(work: (client: pg.PoolClient) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const client = await this.connect();
    let isBroken = false;
    let isStalled = false;
    // The pool stops listening while a client is checked out, and an unheard error would end the
    // process.
    const noteBreak = (): void => {
      isBroken = true;
    };
    client.on('error', noteBreak);

    const watchdog = setTimeout(() => {
      isStalled = true;
      client.connection.stream.destroy();
    }, this.config.timeoutMs + STALL_GRACE_MS);

    let backend: BackendId;
    let cancelled: Promise<void> | undefined;
    const cancel = (): void => {
      cancelled = this.cancel(client, backend);
    };

    const startedAt = performance.now();
    try {
      backend = await this.begin(client, {
        appliesPolicies: this.config.rowSecurity === 'filtered',
      });
      signal?.throwIfAborted();
      signal?.addEventListener('abort', cancel);
      return await work(client).catch(async (error: unknown) => {
        const table = refusedTable(error);
        if (table === null) {
          throw error;
        }
        // With row_security off, the server also refuses policies that hide nothing. So the work
        // runs again with policies on, and its answer is kept if only such policies applied.
        await client.query('ROLLBACK');
        backend = await this.begin(client, { appliesPolicies: true });
        if (!(await hasOpenPolicy(client, table))) {
          throw error;
        }
        const outcome = await work(client);
        await requireOpenPolicies(client);
        return outcome;
      });
    } catch (error) {
      const isLate = performance.now() - startedAt >= this.config.timeoutMs;
      if (isStalled || (isLate && (error as pg.DatabaseError).code === QUERY_CANCELED)) {
        throw timedOut(this.config.timeoutMs);
      }
      throw toSourceError(error);
    } finally {
      signal?.removeEventListener('abort', cancel);
      await cancelled;
      await client.query('ROLLBACK').catch(noteBreak);
      clearTimeout(watchdog);
      if (!isBroken) {
        client.off('error', noteBreak);
      }
      client.release(isBroken);
    }
  }

  async close(): Promise<void> {
    await this.pool?.end();
  }

  private clientConfig(): pg.ClientConfig {
    this.url = this.config.url.reveal();
    if (!/^postgres(ql)?:\/\//.test(this.url)) {
      throw new SourceError('internal', 'its url must begin with postgres://');
    }
    return {
      connectionString: this.url,
      fallback_application_name: 'assay',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      types: AS_TEXT,
    };
  }

  private async connect(): Promise<pg.PoolClient> {
    try {
      // Callers bound their own concurrency, so the pool never makes anyone wait.
      this.pool ??= new pg.Pool({ ...this.clientConfig(), max: Infinity }).on('error', ignoreError);
      return await this.pool.connect();
    } catch (error) {
      const { fault, message } = toSourceError(error);
      throw new SourceError(
        fault === 'transient' ? fault : 'internal',
        `cannot connect: ${message}`,
      );
    }
  }

  /**
   * Begins a transaction, and gives the backend's id. The settings last only for the transaction,
   * which keeps a pooler's connections clean.
   */
  private async begin(
    client: pg.PoolClient,
    { appliesPolicies }: { appliesPolicies: boolean },
  ): Promise<BackendId> {
    const settings = {
      ...PLANNER_SETTINGS,
      // Off makes the server refuse a query whose rows a policy would filter.
      row_security: 'off',
      ...this.config.settings,
      ...(appliesPolicies && { row_security: 'on' }),
      // Results and safety depend on these, so they come last.
      statement_timeout: String(this.config.timeoutMs),
      timezone: this.config.timezone,
      datestyle: 'ISO, YMD',
      standard_conforming_strings: 'on',
      extra_float_digits: '3',
      transaction_read_only: 'on',
    };

    const calls: string[] = [];
    for (const [name, value] of Object.entries(settings)) {
      if (value !== null) {
        calls.push(
          `set_config(${postgresDialect.text(name)}, ${postgresDialect.text(value)}, true)`,
        );
      }
    }

    const text = `BEGIN READ ONLY; SELECT pg_backend_pid(), ${calls.join(', ')}`;
    const results = (await client.query({
      text,
      rowMode: 'array',
    })) as unknown as pg.QueryArrayResult<Row>[];
    const [, selected] = results;
    return selected?.rows[0]?.[0];
  }

  /** Cancels a query from a second connection. Closing its socket would leave it running. */
  private async cancel(client: pg.PoolClient, backend: BackendId): Promise<void> {
    const canceller = new pg.Client({ ...this.clientConfig(), query_timeout: STALL_GRACE_MS }).on(
      'error',
      ignoreError,
    );
    try {
      await canceller.connect();
      await canceller.query('SELECT pg_cancel_backend($1)', [backend]);
    } catch {
      // The statement timeout still ends the query.
    } finally {
      client.connection.stream.destroy();
      await canceller.end();
    }
  }
}
