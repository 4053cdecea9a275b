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
import type { Driver, NextRows, Row, Rows, Table } from '../driver.js';
import { SourceError, timedOut } from '../source-error.js';
import type { DuckDbConfig } from './config.js';
import { duckDbDialect } from './dialect.js';
import { withUntypedEmptyColumns } from './empty-columns.js';
import { toSourceError } from './faults.js';
import { toFileError } from './file-faults.js';
import { errorOfMissingTable, type FileTable, fileTablesIn, findFileTable } from './file-tables.js';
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
 * A stream that fails part of the way ends as a complete one does. Only its result, which turns
 * invalid, tells.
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

const isUnbound = (error: unknown): boolean =>
  !(error instanceof SourceError) && messageOf(error).includes('Binder Error');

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
    const hidesValues = !this.config.samples || this.config.mask.length > 0;
    const columns = table.columns.map((column, index) => {
      const { asDates, paddedTo } = files.columns[index] ?? {};
      // SQL sees the text of a folder such as month=01, and measures see its number.
      const typed = paddedTo ? columnOf(column.name, 'BIGINT') : column;
      return { ...typed, paddedTo, asDates: hidesValues ? asDates?.withoutValues : asDates?.text };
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
    const files = Object.keys(this.config.tables)
      .map((name) => parseQualifiedName(name) ?? [])
      .filter((parts) => (parts.at(-2) ?? 'main').toLowerCase() === wanted);
    return [...new Set([...rows, ...files].flatMap((parts) => parts.at(-1) ?? []))].sort();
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
      const named = tables.flatMap((table) => table.namedColumns);
      const runOn = (query: { sql: string; tables: FileTable[] }): Promise<T> =>
        withSession({ config: this.config, tables: query.tables, signal: stop }, (connection) => {
          const select = (text: string): Promise<T> =>
            withSelect(connection, text, (statement) => work(statement, tables));
          // A query that DuckDB accepts as it is written is never changed.
          return select(query.sql).catch((error: unknown) => {
            if (!isUnbound(error) || !named.some((column) => column.paddedTo)) {
              throw error;
            }
            return select(withFolderNumbers(query.sql, named, messageOf(error)));
          });
        });
      // A column without values is text, which may not be the type that the query expects of it.
      const retryUntyped = (error: unknown): Promise<T> => {
        if (!isUnbound(error) || !named.some((column) => column.isEmpty)) {
          throw error;
        }
        return runOn(withUntypedEmptyColumns(sql, tables));
      };
      try {
        return await runOn({ sql, tables }).catch(retryUntyped);
      } catch (error) {
        throw errorOfMissingTable(error, unreadable) ?? (await toFileError(error, tables, stop));
      }
    });
  }

  /** Stops `work` at the source's timeout, or when `signal` aborts. */
  private async bounded<T>(
    signal: AbortSignal | undefined,
    work: (stop: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, this.config.timeoutMs);
    signal?.addEventListener('abort', abort);
    try {
      const outcome = await work(stop.signal);
      // An interrupted stream may look like one that has ended.
      stop.signal.throwIfAborted();
      return outcome;
    } catch (error) {
      throw stop.signal.aborted ? timedOut(this.config.timeoutMs) : toSourceError(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }
}
