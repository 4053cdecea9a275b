import {
  type DuckDBConnection,
  type DuckDBPreparedStatement,
  type DuckDBResult,
  ResultReturnType,
  StatementType,
} from '@duckdb/node-api';
import { DataFiles } from '#libs/data-files';
import { type Column, formatQualifiedName, parseQualifiedName } from '#libs/sql';
import { messageOf, suggestion } from '#libs/text';
import { hidesValues } from '../common-settings.js';
import type { Driver, NextRows, Row, Rows, Table } from '../driver.js';
import { SourceError } from '../source-error.js';
import { withTimeout } from '../timeout.js';
import type { DuckDbConfig } from './config.js';
import { duckDbDialect } from './dialect.js';
import { withUntypedEmptyColumns } from './empty-columns.js';
import { toSourceError } from './faults.js';
import { toFileError } from './file-faults.js';
import {
  errorOfMissingTable,
  type FileTable,
  fileTablesIn,
  findFileTable,
  namedColumnsOf,
} from './file-tables.js';
import { withFolderNumbers } from './padded-numbers.js';
import { withSession } from './session.js';
import { columnOf } from './types.js';

/** Prepares `sql` so that every value comes as text, after making sure that it is one SELECT. */
export async function withSelect<T>(
  connection: DuckDBConnection,
  sql: string,
  work: (statement: DuckDBPreparedStatement) => Promise<T>,
): Promise<T> {
  const statements = await connection.extractStatements(
    `SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (\n${sql}\n)`,
  );
  if (statements.count !== 1) {
    throw new SourceError('client', 'only one statement is allowed');
  }
  const statement = await statements.prepare(0);
  try {
    if (statement.statementType !== StatementType.SELECT) {
      throw new SourceError('client', 'only SELECT is allowed');
    }
    return await work(statement);
  } finally {
    statement.destroySync();
  }
}

/**
 * Fetches the next chunk. A stream that fails midway ends just as a complete one does, and the only
 * sign is that its result turns invalid.
 */
async function nextRows(result: DuckDBResult): Promise<Row[]> {
  const rows = ((await result.fetchChunk())?.getRows() ?? []) as Row[];
  if (rows.length === 0 && result.returnType === ResultReturnType.INVALID) {
    throw new SourceError(
      'internal',
      'the query failed after its first rows, and DuckDB does not say why',
    );
  }
  return rows;
}

/** Whether DuckDB could not resolve the query's names or types. */
const isBinderError = (error: unknown): boolean =>
  !(error instanceof SourceError) && messageOf(error).includes('Binder Error');

/** Queries a DuckDB database and data files. Each query runs in a new session; see session.ts. */
export class DuckDbDriver implements Driver {
  readonly dialect = duckDbDialect;
  private readonly files: DataFiles;

  constructor(private readonly config: DuckDbConfig) {
    this.files = new DataFiles(config.timestampsIn);
  }

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.run(sql, signal, async (statement) => {
      const reader = await statement.runAndReadAll();
      return { columns: reader.columnNames(), rows: reader.getRowsJS() as Row[] };
    });
  }

  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.run(sql, signal, async (statement) => {
      const result = await statement.stream();
      return consume(() => nextRows(result));
    });
  }

  async describe(name: readonly string[], signal?: AbortSignal): Promise<Table> {
    const sql = name.map((part) => this.dialect.identifier(part)).join('.');
    const table = await this.describeFrom(sql, signal).catch((error: SourceError) => {
      if (!/^Catalog Error: Table with name/.test(error.message)) {
        throw error;
      }
      const written = formatQualifiedName(name);
      throw new SourceError(
        'client',
        `the table ${written} does not exist${suggestion(written, Object.keys(this.config.tables))}`,
      );
    });

    const files = findFileTable(name, table.fileTables);
    if (!files) {
      return { sql, columns: table.columns };
    }

    const wording = hidesValues(this.config) ? 'withoutValues' : 'text';
    const columns = table.columns.map((column, index) => {
      const { asDates, paddedTo } = files.columns[index] ?? {};
      // SQL sees the text of a folder such as month=01, and measures see its number.
      const typed = paddedTo ? columnOf(column.name, 'BIGINT') : column;
      return { ...typed, paddedTo, asDates: asDates?.[wording] };
    });
    return { sql, columns, layout: () => this.bounded(signal, (stop) => files.layout(stop)) };
  }

  async describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    return { sql: from, columns: (await this.describeFrom(from, signal)).columns };
  }

  async listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    const wanted = (schema ?? 'main').toLowerCase();
    const { rows } = await this.query(
      `SELECT table_name FROM information_schema.tables WHERE lower(table_schema) = ${this.dialect.text(wanted)}`,
      signal,
    );
    const fileTableNames = Object.keys(this.config.tables)
      .map((name) => parseQualifiedName(name) ?? [])
      .filter((parts) => (parts.at(-2) ?? 'main').toLowerCase() === wanted);
    const names = [...rows, ...fileTableNames]
      .map((parts) => parts.at(-1))
      .filter((name) => typeof name === 'string');
    return [...new Set(names)].sort();
  }

  secrets(): string[] {
    return [];
  }

  close(): Promise<void> {
    return this.files.close();
  }

  private describeFrom(
    from: string,
    signal?: AbortSignal,
  ): Promise<{ columns: Column[]; fileTables: FileTable[] }> {
    return this.run(`DESCRIBE SELECT * FROM ${from}`, signal, async (statement, fileTables) => {
      const rows = (await statement.runAndReadAll()).getRowsJS() as Row[];
      return {
        columns: rows.map(([name, type]) => columnOf(name ?? '', type ?? '')),
        fileTables,
      };
    });
  }

  private run<T>(
    sql: string,
    signal: AbortSignal | undefined,
    work: (statement: DuckDBPreparedStatement, tables: FileTable[]) => Promise<T>,
  ): Promise<T> {
    return this.bounded(signal, async (stop) => {
      const { tables, unreadable } = await fileTablesIn(sql, this.config, this.files, stop);
      try {
        return await this.runOnFiles(sql, tables, stop, (statement) => work(statement, tables));
      } catch (error) {
        throw errorOfMissingTable(error, unreadable) ?? (await toFileError(error, tables, stop));
      }
    });
  }

  /**
   * A column without values is text, which may not be the type that the query expects of it. If
   * DuckDB refuses the query, it is tried again with such columns untyped.
   */
  private async runOnFiles<T>(
    sql: string,
    tables: FileTable[],
    stop: AbortSignal,
    work: (statement: DuckDBPreparedStatement) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.runInSession(sql, tables, stop, work);
    } catch (error) {
      if (!isBinderError(error) || !namedColumnsOf(tables).some((column) => column.isEmpty)) {
        throw error;
      }
      const untyped = withUntypedEmptyColumns(sql, tables);
      return this.runInSession(untyped.sql, untyped.tables, stop, work);
    }
  }

  /**
   * A query that DuckDB accepts as it is written is never changed. One that it refuses is tried
   * again with the text of folders such as month=01 cast to numbers.
   */
  private runInSession<T>(
    sql: string,
    tables: FileTable[],
    stop: AbortSignal,
    work: (statement: DuckDBPreparedStatement) => Promise<T>,
  ): Promise<T> {
    return withSession({ config: this.config, tables, signal: stop }, async (connection) => {
      try {
        return await withSelect(connection, sql, work);
      } catch (error) {
        const columns = namedColumnsOf(tables);
        if (!isBinderError(error) || !columns.some((column) => column.paddedTo)) {
          throw error;
        }
        return withSelect(connection, withFolderNumbers(sql, columns, messageOf(error)), work);
      }
    });
  }

  /** Stops `work` at the source's timeout or when `signal` aborts, and throws only SourceErrors. */
  private async bounded<T>(
    signal: AbortSignal | undefined,
    work: (stop: AbortSignal) => Promise<T>,
  ): Promise<T> {
    try {
      return await withTimeout(this.config.timeoutMs, signal, work);
    } catch (error) {
      throw toSourceError(error);
    }
  }
}
