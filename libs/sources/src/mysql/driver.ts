import type { Column, Dialect } from '#libs/sql';
import type { Table } from '../driver.js';
import { type Page, ServerDriver } from '../server/server-driver.js';
import { describeInAnyCase, visibleTables } from './catalog.js';
import type { MySqlConfig } from './config.js';
import { mySqlDialect } from './dialect.js';
import { toSourceError } from './faults.js';
import { identifier } from './quoting.js';
import { Sessions } from './sessions.js';
import { columnOfField } from './types.js';
import { refuseWarnings } from './warnings.js';

/** MySQL and MariaDB. */
export class MySqlDriver extends ServerDriver {
  private readonly sessions: Sessions;
  private identified: Dialect | undefined;

  constructor(private readonly config: MySqlConfig) {
    super(config.timeoutMs);
    this.sessions = new Sessions(config);
  }

  get dialect(): Dialect {
    const { flavour } = this.sessions;
    if (!flavour) {
      return mySqlDialect('MySQL', this.config.timezone);
    }
    return (this.identified ??= mySqlDialect(flavour, this.config.timezone));
  }

  get isIdentified(): boolean {
    return this.sessions.flavour !== undefined;
  }

  async describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    const found = await describeInAnyCase(
      table,
      async (sql) => (await this.query(sql, signal)).rows,
    );
    return this.sessions.flavour === 'MariaDB' ? this.withJsonColumns(found, signal) : found;
  }

  describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    return this.bounded(signal, async (stop) => {
      const { session, finish } = await this.sessions.begin(stop);
      try {
        return {
          sql: from,
          columns: (await session.run(`SELECT * FROM ${from} LIMIT 0`)).fields.map(columnOfField),
        };
      } catch (error) {
        throw toSourceError(error, this.config.timeoutMs);
      } finally {
        await finish(true);
      }
    });
  }

  listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    return visibleTables(schema, async (sql) => (await this.query(sql, signal)).rows);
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
    const names = table.columns.flatMap(({ name, type, isUnreadable }) =>
      type === 'longtext' && !isUnreadable ? name : [],
    );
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

  protected async *pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void> {
    const { session, finish } = await this.sessions.begin(stop);
    let isRead = false;
    try {
      yield* session.pages(sql);
      isRead = true;
      await refuseWarnings(session, this.config.timeoutMs);
    } catch (error) {
      isRead = true;
      throw toSourceError(error, this.config.timeoutMs);
    } finally {
      await finish(isRead);
    }
  }
}
