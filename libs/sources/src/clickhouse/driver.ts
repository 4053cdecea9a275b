import { type Dialect, type Token, tokenize } from '#libs/sql';
import type { Table } from '../driver.js';
import { type Page, ServerDriver } from '../server/server-driver.js';
import { type CatalogQuery, describeInAnyCase } from '../table-names.js';
import { columnsIn, refuseHiddenRows, tableCatalog, visibleTables } from './catalog.js';
import type { ClickHouseConfig } from './config.js';
import { Connection } from './connection.js';
import { clickHouseDialect } from './dialect.js';
import { text } from './quoting.js';
import {
  DEFAULT_MEANING,
  overriddenBy,
  requestedSettings,
  type Settings,
  STANDARD_MEANING,
} from './settings.js';
import { shieldViews, tablesIn } from './views.js';

/**
 * Before a statement reads tables, this driver checks them for row policies, and shields any views
 * among them from the settings that Assay changes.
 */
export class ClickHouseDriver extends ServerDriver {
  readonly dialect: Dialect;
  private readonly connection: Connection;
  private cachedLoginSettings: Settings | undefined;
  /** Whether a table has been seen of which the login may read only some columns. */
  private hasColumnGrants = false;

  constructor(private readonly config: ClickHouseConfig) {
    super(config.timeoutMs);
    this.dialect = clickHouseDialect(config.timezone);
    this.connection = new Connection(config);
  }

  async describe(name: readonly string[], signal?: AbortSignal): Promise<Table> {
    const table = await this.bounded(signal, (stop) =>
      describeInAnyCase(name, tableCatalog(this.catalogQuery(stop))),
    );
    if (table.mayHideColumns || table.columns.some((column) => column.isUnreadable)) {
      this.hasColumnGrants = true;
    }
    return table;
  }

  async describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    const { rows } = await this.query(`DESCRIBE (SELECT * FROM ${from})`, signal);
    return { sql: from, columns: columnsIn(rows) };
  }

  listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    return this.bounded(signal, (stop) => visibleTables(schema, this.catalogQuery(stop)));
  }

  secrets(): string[] {
    return [this.connection.url];
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  protected async *pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void> {
    const statement = tokenize(sql);
    const meaning = this.meaningOf(statement);
    const tables = tablesIn(statement);
    if (tables.length === 0) {
      return yield* this.connection.pages(sql, meaning, stop);
    }

    const query = this.catalogQuery(stop);
    if (this.config.rowSecurity === 'error' && !sql.startsWith('DESCRIBE')) {
      for (const table of new Set(tables.map(({ source }) => source))) {
        await refuseHiddenRows(table, query);
      }
    }

    const login = await this.loginSettings(query);
    const shielded = await shieldViews(statement, tables, overriddenBy(meaning, login), query);
    yield* this.connection.pages(shielded, { ...meaning, ...this.readingSettings(login) }, stop);
  }

  /** Settings that work around the server's faults in reading tables. */
  private readingSettings(login: Settings): Settings {
    const settings: Settings = {};
    // In ClickHouse Cloud a query may reach a replica that has not yet heard of the latest insert.
    if (login.cloud_mode === '1' && !('select_sequential_consistency' in this.config.settings)) {
      settings.select_sequential_consistency = '1';
    }
    // The engine would read `x IS NULL` from the subcolumn x.null, and then refuse it for lack of a
    // grant on that.
    if (this.hasColumnGrants) {
      settings.optimize_functions_to_subcolumns = '0';
    }
    return settings;
  }

  /**
   * The settings that decide what a statement means. The source's own `settings` win over those
   * that users' SQL asks for.
   */
  private meaningOf(statement: readonly Token[]): Settings {
    const requested = Object.entries(requestedSettings(statement)).filter(
      ([name]) => !(name in this.config.settings),
    );
    return { ...DEFAULT_MEANING, ...Object.fromEntries(requested) };
  }

  /**
   * The values that the login's profile and the source give to the settings that bear on a
   * statement.
   */
  private async loginSettings(query: CatalogQuery): Promise<Settings> {
    if (this.cachedLoginSettings) {
      return this.cachedLoginSettings;
    }
    const names = [...Object.keys(DEFAULT_MEANING), ...STANDARD_MEANING, 'cloud_mode'].map(text);
    const rows = await query(
      `SELECT name, value FROM system.settings WHERE name IN (${names.join(', ')})`,
    );
    this.cachedLoginSettings = Object.fromEntries(
      rows.map(([name, value]) => [name ?? '', value ?? '']),
    );
    return this.cachedLoginSettings;
  }

  private catalogQuery(stop: AbortSignal): CatalogQuery {
    return (sql) => this.connection.rows(sql, {}, stop);
  }
}
