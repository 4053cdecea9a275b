import type { Column, Dialect } from '#libs/sql';
import type { Table } from '../driver.js';
import { type Page, ServerDriver } from '../server/server-driver.js';
import { type CatalogQuery, describeInAnyCase } from '../table-names.js';
import { tableCatalog, visibleTables } from './catalog.js';
import type { MySqlConfig } from './config.js';
import { mySqlDialect } from './dialect.js';
import { toSourceError } from './faults.js';
import { identifier } from './quoting.js';
import { Sessions } from './sessions.js';
import { columnOfField } from './types.js';
import { refuseWarnings } from './warnings.js';

/** The driver of MySQL and MariaDB. Its dialect is MySQL's until a server has said which it is. */
export class MySqlDriver extends ServerDriver {
  private readonly sessions: Sessions;
  private identifiedDialect: Dialect | undefined;

  constructor(private readonly config: MySqlConfig) {
    super(config.timeoutMs);
    this.sessions = new Sessions(config);
  }

  get dialect(): Dialect {
    const { flavour } = this.sessions;
    if (!flavour) {
      return mySqlDialect('MySQL', this.config.timezone);
    }
    this.identifiedDialect ??= mySqlDialect(flavour, this.config.timezone);
    return this.identifiedDialect;
  }

  get isIdentified(): boolean {
    return this.sessions.flavour !== undefined;
  }

  async describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    const found = await describeInAnyCase(table, tableCatalog(this.catalogQuery(signal)));
    return this.sessions.flavour === 'MariaDB' ? this.withJsonColumns(found, signal) : found;
  }

  describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    return this.bounded(signal, async (stop) => {
      const { session, finish } = await this.sessions.begin(stop);
      try {
        const { fields } = await session.run(`SELECT * FROM ${from} LIMIT 0`);
        return { sql: from, columns: fields.map(columnOfField) };
      } catch (error) {
        throw toSourceError(error, this.config.timeoutMs);
      } finally {
        await finish({ isRunning: false });
      }
    });
  }

  listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    return visibleTables(schema, this.catalogQuery(signal));
  }

  secrets(): string[] {
    return [this.sessions.url];
  }

  close(): Promise<void> {
    return Promise.resolve(this.sessions.close());
  }

  /**
   * MariaDB lists a JSON column as longtext, and tells what it is only in the header of an answer.
   */
  private async withJsonColumns(table: Table, signal?: AbortSignal): Promise<Table> {
    const names = table.columns
      .filter(({ type, isUnreadable }) => type === 'longtext' && !isUnreadable)
      .map(({ name }) => name);
    if (names.length === 0) {
      return table;
    }

    const answer = await this.describeQuery(
      `SELECT ${names.map(identifier).join(', ')} FROM ${table.sql} LIMIT 0`,
      signal,
    );
    const jsonNames = answer.columns.filter(({ kind }) => kind === 'json').map(({ name }) => name);
    const columns = table.columns.map((column): Column =>
      jsonNames.includes(column.name) ? { ...column, family: 'other', kind: 'json' } : column,
    );
    return { ...table, columns };
  }

  private catalogQuery(signal?: AbortSignal): CatalogQuery {
    return async (sql) => (await this.query(sql, signal)).rows;
  }

  protected async *pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void> {
    const { session, finish } = await this.sessions.begin(stop);
    // This stays true if the caller leaves pages unread.
    let isRunning = true;
    try {
      yield* session.pages(sql);
      isRunning = false;
      await refuseWarnings(session, this.config.timeoutMs);
    } catch (error) {
      isRunning = false;
      throw toSourceError(error, this.config.timeoutMs);
    } finally {
      await finish({ isRunning });
    }
  }
}
