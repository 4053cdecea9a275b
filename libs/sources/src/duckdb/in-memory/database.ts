import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Token } from '#libs/sql';
import type { Clock } from '#libs/time';
import type { Driver, Row, Rows, Table } from '../../driver.js';
import type {
  InMemoryColumn,
  InMemoryDatabase,
  InMemoryOptions,
  InMemorySourceSettings,
  InMemoryTable,
} from '../../in-memory-database.js';
import { Source } from '../../source.js';
import { SourceError } from '../../source-error.js';
import { duckDbDialect } from '../dialect.js';
import { withSelect } from '../driver.js';
import { toSourceError } from '../faults.js';
import { loadTable } from './load-table.js';
import { review } from './review.js';

const TIMEOUT_MS = 60_000;
/** How often a running query is checked for a timeout or an abort. */
const WATCHDOG_MS = 50;
const MEMORY_LIMIT = '1GB';

const STATEMENT_ERROR = /^(Binder|Parser|Catalog|Permission) Error/;
const TEXT_HINT = ' (one stray value makes a field text in its window; a schema casts it)';

const unsupported = (): Promise<never> =>
  Promise.reject(new SourceError('client', 'a stream has no other tables'));

/** A DuckDB in memory that holds one batch of a stream's windows at a time. */
export class InMemoryDuckDb implements InMemoryDatabase, Driver {
  readonly dialect = {
    ...duckDbDialect,
    // Text here already compares by bytes, and a column that has only been NULL takes no collation.
    bytewise: (text: string): string => text,
    review: (tokens: readonly Token[]): Map<Token, string> =>
      review(tokens, this.options.findColumns(tokens, this.columns)),
  };
  private columns: readonly InMemoryColumn[] = [];
  private table: Table = { sql: '', columns: [] };

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly options: InMemoryOptions,
  ) {}

  static async open(options: InMemoryOptions): Promise<InMemoryDuckDb> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      temp_directory: '',
      memory_limit: MEMORY_LIMIT,
      // One thread adds doubles up in the same order every time.
      threads: '1',
    });
    const connection = await instance.connect();
    await connection.run(
      `SET TimeZone = ${duckDbDialect.text(options.timezone)}; SET enable_external_access = false; SET lock_configuration = true`,
    );
    return new InMemoryDuckDb(instance, connection, options);
  }

  async load(table: InMemoryTable): Promise<void> {
    this.columns = table.columns;
    this.table = await loadTable(this.connection, table, this.options.cellText);
  }

  asSource({ name, samples, mask }: InMemorySourceSettings, clock: Clock): Source {
    const { timezone } = this.options;
    return new Source(
      {
        type: 'duckdb',
        name,
        directory: '',
        path: null,
        tables: {},
        memoryLimit: MEMORY_LIMIT,
        concurrency: 1,
        timeoutMs: TIMEOUT_MS,
        retries: 0,
        samples,
        mask,
        explain: false,
        partitionColumn: null,
        timezone,
        timestampsIn: timezone,
      },
      this,
      clock,
    );
  }

  isStatementError(message: string): boolean {
    return STATEMENT_ERROR.test(message);
  }

  async query(sql: string, signal?: AbortSignal): Promise<Rows> {
    const deadline = Date.now() + TIMEOUT_MS;
    const watchdog = setInterval(() => {
      if (signal?.aborted || Date.now() > deadline) {
        this.connection.interrupt();
      }
    }, WATCHDOG_MS);

    try {
      const reader = await withSelect(this.connection, sql, (statement) =>
        statement.runAndReadAll(),
      );
      return { columns: reader.columnNames(), rows: reader.getRows() as Row[] };
    } catch (error) {
      if (Date.now() > deadline) {
        throw new SourceError('internal', 'measuring took longer than a minute');
      }
      throw toSourceError(error, TEXT_HINT);
    } finally {
      clearInterval(watchdog);
    }
  }

  describe(): Promise<Table> {
    return Promise.resolve(this.table);
  }

  readonly describeQuery = unsupported;
  readonly listTables = unsupported;
  readonly stream = unsupported;

  secrets(): string[] {
    return [];
  }

  close(): Promise<void> {
    this.connection.closeSync();
    this.instance.closeSync();
    return Promise.resolve();
  }
}
