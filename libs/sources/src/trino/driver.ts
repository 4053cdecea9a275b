import { type Column, type Dialect, formatQualifiedName } from '#libs/sql';
import type { Table } from '../driver.js';
import { type Page, ServerDriver } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import { firstValues } from '../table-names.js';
import { TrinoClient } from './client.js';
import type { TrinoConfig } from './config.js';
import { trinoDialect } from './dialect.js';
import { rowsIn } from './results.js';
import { columnOf } from './types.js';

/** Queries Trino over HTTP. It holds no connection, so there is nothing to close. */
export class TrinoDriver extends ServerDriver {
  readonly dialect: Dialect;
  private readonly client: TrinoClient;

  constructor(config: TrinoConfig) {
    super(config.timeoutMs);
    this.dialect = trinoDialect(config.timezone);
    this.client = new TrinoClient(config);
  }

  async describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    const { catalog, schema } = this.client.defaults;
    const parts = [...[catalog, schema].slice(0, 3 - table.length), ...table];
    if (parts.includes(undefined)) {
      throw new SourceError(
        'client',
        `name the table with its schema, as schema.${formatQualifiedName(table)}, or end the source's url in /catalog/schema`,
      );
    }

    const sql = (parts as string[]).map((part) => this.dialect.identifier(part)).join('.');
    const { rows } = await this.query(`DESCRIBE ${sql}`, signal);
    return { sql, columns: rows.map(([name, type]) => columnOf(name ?? '', type ?? '')) };
  }

  async describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    const found = await this.bounded(signal, async (stop) => {
      let columns: Column[] = [];
      for await (const results of this.client.execute(`SELECT * FROM ${from} LIMIT 0`, stop)) {
        columns = results.columns?.map(({ name, type }) => columnOf(name, type)) ?? columns;
      }
      return columns;
    });

    // A join may give two columns one name, and an expression's made-up name cannot be selected.
    const isUsable = ({ name }: Column, index: number): boolean =>
      !/^_col\d+$/.test(name) &&
      found.findIndex((other) => other.name.toLowerCase() === name.toLowerCase()) === index;
    if (found.every(isUsable)) {
      return { sql: from, columns: found };
    }
    const columns = found.map((column, index) =>
      isUsable(column, index) ? column : { ...column, name: `${column.name}_${index}` },
    );
    return {
      sql: `${from} (${columns.map(({ name }) => this.dialect.identifier(name)).join(', ')})`,
      columns,
    };
  }

  async listTables(
    schema: string | null,
    signal?: AbortSignal,
    catalog?: string,
  ): Promise<string[]> {
    const { defaults } = this.client;
    const wanted = schema ?? defaults.schema;
    if (wanted === undefined) {
      return [];
    }
    const tables = `${this.dialect.identifier(catalog ?? defaults.catalog)}.information_schema.tables`;
    const { rows } = await this.query(
      `SELECT table_name FROM ${tables} WHERE table_schema = ${this.dialect.text(wanted.toLowerCase())}`,
      signal,
    );
    return firstValues(rows).sort();
  }

  secrets(): string[] {
    return this.client.secrets;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  protected async *pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void> {
    let columns: string[] = [];
    for await (const results of this.client.execute(sql, stop)) {
      columns = results.columns?.map(({ name }) => name) ?? columns;
      yield { columns, rows: rowsIn(results) };
    }
  }
}
