import { type DuckDBConnection, DuckDBDataChunk, DuckDBInstance } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import type { StreamSourceConfig } from '#libs/config';
import { WINDOW_COLUMN, WINDOW_TABLE } from '#libs/engine';
import {
  type Driver,
  duckDbDialect as dialect,
  duckDbError,
  duckDbFamilyOf,
  loadDuckDbDriver,
  type Row,
  type Rows,
  Source,
  SourceError,
  type Table,
} from '#libs/sources';
import type { Token } from '#libs/sql';
import type { Clock } from '#libs/time';
import { maskedPaths } from '../fields.js';
import type { ClosedWindow } from '../rows.js';
import { review } from './review.js';
import { CHUNK_ROWS, storedSql, type StoredType, VectorWriter } from './vectors.js';

const TIMEOUT_MS = 60_000;
const MEMORY_LIMIT = '1GB';

/** A column of the windows' table. */
export interface WindowColumn {
  name: string;
  slot: number;
  /** Null for a field that has only ever been NULL, which must compare with anything. */
  stored: StoredType | null;
  /** What checks see it as, if not as it is stored. */
  castTo?: string;
  /** For a number that is seen as an instant, the milliseconds in 1. */
  unitMs?: number;
  /** A field that first came in a later window has a greater one. Infinity until it comes. */
  rank: number;
}

const unsupported = (): Promise<never> =>
  Promise.reject(new SourceError('client', 'a stream has no other tables'));

/**
 * A DuckDB in memory that holds one batch of windows at a time, and is shut off from every file.
 */
export class WindowDatabase implements Driver {
  readonly dialect = {
    ...dialect,
    // Its text compares by bytes as it is, and a column that has only been NULL could take no
    // collation.
    bytewise: (text: string): string => text,
    review: (words: readonly Token[]): Map<Token, string> => review(words, this.columns),
  };
  private columns: readonly WindowColumn[] = [];
  private table: Table = { sql: '', columns: [] };

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
  ) {}

  static async open(timezone: string): Promise<WindowDatabase> {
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
      `SET TimeZone = ${dialect.text(timezone)}; SET enable_external_access = false; SET lock_configuration = true`,
    );
    return new WindowDatabase(instance, connection);
  }

  /**
   * As the engine's source. Nested values could hold a masked field anywhere, so `nested` are
   * masked whole.
   */
  asSource(
    { name, timezone, samples, mask }: StreamSourceConfig,
    nested: string[],
    clock: Clock,
  ): Source {
    const files = { directory: '', path: null, tables: {}, memoryLimit: MEMORY_LIMIT };
    const limits = { concurrency: 1, timeoutMs: TIMEOUT_MS, retries: 0 };
    const paths = maskedPaths(
      this.columns.map((column) => column.name),
      mask,
    );
    const shown = {
      samples,
      mask: mask.length > 0 ? [...mask, ...nested, ...paths] : [],
      explain: false,
    };
    const times = { partitionColumn: null, timezone, timestampsIn: timezone };
    return new Source(
      { type: 'duckdb', name, ...files, ...limits, ...shown, ...times },
      this,
      clock,
    );
  }

  /** Replaces the table. `width` is the number of cells in a row. */
  async load(
    windows: readonly ClosedWindow[],
    columns: readonly WindowColumn[],
    width: number,
  ): Promise<void> {
    this.columns = columns;
    const bySlot = new Map(columns.map(({ slot, stored: type }) => [slot, type]));
    const stored = [...bySlot].flatMap(([slot, type]) => (type === null ? [] : { slot, type }));
    const definitions = stored.map(({ slot, type }) => `, c${slot} ${storedSql(type)}`);
    await this.connection.run(`CREATE OR REPLACE TABLE batch (w DATE${definitions.join('')})`);
    await this.fill(windows, stored, width);

    const described = columns.map(({ name, slot, stored: type, castTo, unitMs }) => {
      const seenAs = type === null ? 'VARCHAR' : (castTo ?? storedSql(type));
      const cell = unitMs
        ? `to_timestamp(CAST(c${slot} AS DOUBLE) * ${unitMs} / 1000)`
        : `c${slot}`;
      const sql = type === null ? 'NULL' : castTo ? `CAST(${cell} AS ${castTo})` : cell;
      const family = duckDbFamilyOf(
        seenAs.replace(' ', '').replace('TIMESTAMPTZ', 'TIMESTAMP WITH TIME ZONE'),
      );
      return {
        output: `, ${sql} AS ${dialect.identifier(name)}`,
        column: { name, type: seenAs, family },
      };
    });
    this.table = {
      sql: `(SELECT w AS ${WINDOW_COLUMN}${described.map(({ output }) => output).join('')} FROM batch) AS ${WINDOW_TABLE}`,
      columns: [
        { name: WINDOW_COLUMN, type: 'DATE', family: 'date' },
        ...described.map(({ column }) => column),
      ],
    };
  }

  async query(sql: string, signal?: AbortSignal): Promise<Rows> {
    const { withSelect } = await loadDuckDbDriver();
    const deadline = Date.now() + TIMEOUT_MS;
    const watch = setInterval(
      () => (signal?.aborted || Date.now() > deadline) && this.connection.interrupt(),
      50,
    );
    try {
      const reader = await withSelect(this.connection, sql, (statement) =>
        statement.runAndReadAll(),
      );
      return { columns: reader.columnNames(), rows: reader.getRows() as Row[] };
    } catch (error) {
      if (Date.now() > deadline) {
        throw new SourceError('internal', 'measuring took longer than a minute');
      }
      const { fault, message } = duckDbError(error);
      throw new SourceError(
        fault,
        message.replace(
          /\(in a file, .*\)$/,
          '(one stray value makes a field text in its window; a schema casts it)',
        ),
      );
    } finally {
      clearInterval(watch);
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

  private async fill(
    windows: readonly ClosedWindow[],
    stored: { slot: number; type: StoredType }[],
    width: number,
  ): Promise<void> {
    const appender = await this.connection.createAppender('batch');
    const numbers = new VectorWriter('day');
    const fields = stored.map(({ slot, type }) => ({ slot, writer: new VectorWriter(type) }));
    const writers = [numbers, ...fields.map(({ writer }) => writer)];
    const chunk = DuckDBDataChunk.create(writers.map((_, index) => appender.columnType(index)));
    let rows = 0;
    const flush = (): void => {
      chunk.reset();
      chunk.rowCount = rows;
      writers.forEach((writer, index) =>
        writer.flush(bindings.data_chunk_get_vector(chunk.chunk, index), rows),
      );
      appender.appendDataChunk(chunk);
      rows = 0;
    };
    try {
      for (const [index, { stretches }] of windows.entries()) {
        for (const { cells, length } of stretches) {
          for (let at = 0; at < length;) {
            const count = Math.min((length - at) / width, CHUNK_ROWS - rows);
            numbers.write(rows, count, [index], 0, 0);
            for (const { slot, writer } of fields) {
              writer.write(rows, count, cells, at + slot, width);
            }
            rows = rows + count;
            at = at + count * width;
            if (rows === CHUNK_ROWS) {
              flush();
            }
          }
        }
      }
      if (rows > 0) {
        flush();
      }
    } finally {
      appender.closeSync();
    }
  }
}
