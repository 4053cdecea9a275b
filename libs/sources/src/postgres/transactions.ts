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

/** What suits wide aggregates over many rows. A source's `settings` go over these. */
const PLANNER_SETTINGS = {
  // Compiling dozens of aggregates takes longer than it saves.
  jit: 'off',
  work_mem: '128MB',
  parallel_tuple_cost: '0.001',
};

const AS_TEXT = {
  getTypeParser: () => (value: string) => value,
} as unknown as pg.CustomTypesConfig;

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
    const noteBreak = (): void => void (isBroken = true);
    client.on('error', noteBreak);
    const watchdog = setTimeout(() => {
      isStalled = true;
      client.connection.stream.destroy();
    }, this.config.timeoutMs + STALL_GRACE_MS);
    let backend: string | null | undefined;
    let cancelled: Promise<void> | undefined;
    const cancel = (): void => void (cancelled = this.cancel(client, backend));
    const startedAt = performance.now();
    try {
      backend = await this.begin(client, this.config.rowSecurity === 'filtered');
      signal?.throwIfAborted();
      signal?.addEventListener('abort', cancel);
      return await work(client).catch(async (error: unknown) => {
        const table = refusedTable(error);
        if (table === null) {
          throw error;
        }
        // The server also refuses policies that hide nothing. The answer stands if only such
        // policies apply.
        await client.query('ROLLBACK');
        backend = await this.begin(client, true);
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

  private connection(): pg.ClientConfig {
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
      this.pool ??= new pg.Pool({ ...this.connection(), max: Infinity }).on(
        'error',
        () => undefined,
      );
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
   * Settings last for the transaction only, which keeps a pooler's connections clean. Gives the
   * backend's id.
   */
  private async begin(
    client: pg.PoolClient,
    appliesPolicies: boolean,
  ): Promise<string | null | undefined> {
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
    const calls = Object.entries(settings).flatMap(([name, value]) =>
      value === null
        ? []
        : `set_config(${postgresDialect.text(name)}, ${postgresDialect.text(value)}, true)`,
    );
    const text = `BEGIN READ ONLY; SELECT pg_backend_pid(), ${calls.join(', ')}`;
    const results = (await client.query({
      text,
      rowMode: 'array',
    })) as unknown as pg.QueryArrayResult<Row>[];
    return results[1]?.rows[0]?.[0];
  }

  /** Closing the socket alone would leave the query running on the server. */
  private async cancel(client: pg.PoolClient, backend: string | null | undefined): Promise<void> {
    const other = new pg.Client({ ...this.connection(), query_timeout: STALL_GRACE_MS }).on(
      'error',
      () => undefined,
    );
    try {
      await other.connect();
      await other.query('SELECT pg_cancel_backend($1)', [backend]);
    } catch {
      // The statement timeout remains as the bound.
    } finally {
      client.connection.stream.destroy();
      await other.end();
    }
  }
}
