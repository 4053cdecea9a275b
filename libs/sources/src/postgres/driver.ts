import pg from 'pg';
import type { Column } from '#libs/sql';
import type { Driver, NextRows, Row, Rows, Table } from '../driver.js';
import { describeInAnyCase, readableTables } from './catalog.js';
import type { PostgresConfig } from './config.js';
import { postgresDialect } from './dialect.js';
import { withMoneyAsNumbers } from './money.js';
import { Transactions } from './transactions.js';
import { TypeCatalog } from './types.js';
import { UNDERLYING_TYPE } from './underlying-type.js';

const ROWS_PER_FETCH = 5000;

function select(client: pg.PoolClient, text: string): Promise<pg.QueryArrayResult<Row>> {
  // In extended mode the server itself refuses a second statement.
  const query = { text, rowMode: 'array', queryMode: 'extended' } as const;
  return client.query<Row>(query);
}

/** Runs each query in a read-only transaction of its own, and streams rows through a cursor. */
export class PostgresDriver implements Driver {
  readonly dialect = postgresDialect;
  private readonly transactions: Transactions;

  constructor(config: PostgresConfig) {
    this.transactions = new Transactions(config);
  }

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.transactions.run(async (client) => {
      const result = await select(client, sql);
      const rows = await withMoneyAsNumbers(
        result,
        async (text) => (await select(client, text)).rows,
      );
      return { columns: result.fields.map((field) => field.name), rows };
    }, signal);
  }

  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.transactions.run(async (client) => {
      await select(client, `DECLARE assay NO SCROLL CURSOR FOR ${sql}`);
      return consume(async () => (await select(client, `FETCH ${ROWS_PER_FETCH} FROM assay`)).rows);
    }, signal);
  }

  async describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    const { fields } = await this.transactions.run(
      (client) => select(client, `SELECT * FROM ${from} LIMIT 0`),
      signal,
    );
    const types = await TypeCatalog.read(
      fields.map((field) => String(field.dataTypeID)),
      (text) => this.rowsOf(text, signal),
    );

    const columns = fields.map(({ name, dataTypeID }, index) => {
      // A join may give two columns one name, and neither could then be selected.
      const isRepeat = fields.findIndex((field) => field.name === name) < index;
      return types.column(isRepeat ? `${name}_${index}` : name, String(dataTypeID));
    });

    const isRenamed = columns.some(({ name }, index) => name !== fields[index]?.name);
    return {
      sql: isRenamed
        ? `${from} (${columns.map(({ name }) => this.dialect.identifier(name)).join(', ')})`
        : from,
      columns,
    };
  }

  describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    return describeInAnyCase(
      table,
      (sql) => this.rowsOf(sql, signal),
      (path) => this.describeAsInSql(path, signal),
    );
  }

  listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    return readableTables(schema, (sql) => this.rowsOf(sql, signal));
  }

  secrets(): string[] {
    return [this.transactions.url];
  }

  close(): Promise<void> {
    return this.transactions.close();
  }

  /** As in SQL, `Orders` finds `orders` unless a table has the exact name. */
  private async describeAsInSql(
    table: readonly string[],
    signal?: AbortSignal,
  ): Promise<Table | undefined> {
    const exact = table.map((part) => this.dialect.identifier(part)).join('.');
    const folded = exact.toLowerCase();
    const exactOid = `to_regclass(${this.dialect.text(exact)})`;
    const foldedOid = `to_regclass(${this.dialect.text(folded)})`;
    const rows = await this.rowsOf(
      `SELECT ${exactOid}, a.attname, format_type(a.atttypid, a.atttypmod), a.atttypid,
         has_column_privilege(a.attrelid, a.attnum, 'SELECT'), ${UNDERLYING_TYPE}
       FROM pg_attribute a
       WHERE a.attrelid = coalesce(${exactOid}, ${foldedOid}) AND a.attnum > 0 AND NOT a.attisdropped
       ORDER BY a.attnum`,
      signal,
    );
    if (!rows[0]) {
      return undefined;
    }

    const typeIds = rows.map(([, , , id]) => id ?? '');
    const types = await TypeCatalog.read(typeIds, (sql) => this.rowsOf(sql, signal));
    const columns = rows.map(([, name, type, id, isReadable, underlyingType]): Column => ({
      ...types.column(name ?? '', id ?? '', type ?? ''),
      ...(underlyingType && { underlyingType }),
      ...(isReadable === 'f' && { isUnreadable: true }),
    }));
    const hasExactName = rows[0][0] !== null;
    return { sql: hasExactName ? exact : folded, columns };
  }

  private async rowsOf(sql: string, signal?: AbortSignal): Promise<Row[]> {
    return (await this.query(sql, signal)).rows;
  }
}
