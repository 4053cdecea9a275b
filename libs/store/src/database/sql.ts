import pg from 'pg';
import { type EntityManager, type FindOptionsWhere, In } from 'typeorm';

/** A statement's rows. TypeORM's own `query` changes shape for UPDATE and DELETE. */
export async function rows<Row>(
  manager: EntityManager,
  sql: string,
  parameters: unknown[] = [],
): Promise<Row[]> {
  const runner = manager.queryRunner ?? manager.dataSource.createQueryRunner();
  try {
    return (await runner.query(sql, parameters, true)).records as Row[];
  } finally {
    if (!manager.queryRunner) {
      await runner.release();
    }
  }
}

/** The statement that makes other transactions that ask for `name` wait until this one ends. */
export function lockSql(name: string): string {
  return `SELECT pg_advisory_xact_lock(hashtextextended(${pg.escapeLiteral(`assay ${name}`)}, 0))`;
}

export async function lock(manager: EntityManager, name: string): Promise<void> {
  await manager.query(lockSql(name));
}

/**
 * Sends statements, which can have no parameters, as one transaction in one message, and gives the
 * rows of each. The server never waits for this process meanwhile, so its locks are held as briefly
 * as can be.
 */
export async function inOneTrip<Results extends unknown[][]>(
  manager: EntityManager,
  statements: { [Index in keyof Results]: string },
): Promise<Results> {
  const runner = manager.dataSource.createQueryRunner();
  try {
    const client = (await runner.connect()) as pg.PoolClient;
    const results = (await client.query(statements.join(';\n'))) as unknown as pg.QueryResult[];
    return results.map((result) => result.rows as unknown[]) as Results;
  } finally {
    await runner.release();
  }
}

export interface Paging {
  /** From 1. */
  page: number;
  size: number;
}

export interface Page<Item> {
  items: Item[];
  hasMore: boolean;
}

/**
 * Asks for one row too many, which tells whether there is a next page without counting them all.
 */
export async function paged<Item>(
  { page, size }: Paging,
  fetch: (window: { skip: number; take: number }) => Promise<Item[]>,
): Promise<Page<Item>> {
  const items = await fetch({ skip: (page - 1) * size, take: size + 1 });
  return { items: items.slice(0, size), hasMore: items.length > size };
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

export function limitOf({ skip, take }: { skip: number; take: number }): string {
  return `LIMIT ${take} OFFSET ${skip}`;
}

/** The entities whose ids `sql` selects as `id`, in its order. */
export async function entitiesAt<Entity extends { id: string }>(
  manager: EntityManager,
  entity: new () => Entity,
  sql: string,
  parameters: unknown[],
): Promise<Entity[]> {
  const ids = (await rows<{ id: string }>(manager, sql, parameters)).map(({ id }) => id);
  const found =
    ids.length > 0 ? await manager.findBy(entity, { id: In(ids) } as FindOptionsWhere<Entity>) : [];
  const byId = new Map(found.map((row) => [row.id, row]));
  return ids.flatMap((id) => byId.get(id) ?? []);
}

/**
 * Entities as the driver gives them, for the paths of every dispatch: `find` takes longer to build
 * its query than the server takes to answer. It applies no transformers.
 */
export function entitiesWhere<Entity>(
  manager: EntityManager,
  entity: new () => Entity,
  condition: string,
  parameters: unknown[],
): Promise<Entity[]> {
  const { columns, tablePath } = manager.dataSource.getMetadata(entity);
  const selected = columns.map(
    ({ databaseName, propertyName, type }) =>
      `"${databaseName}"${type === 'date' ? '::text' : ''} AS "${propertyName}"`,
  );
  return rows(
    manager,
    `SELECT ${selected.join(', ')} FROM ${tablePath} WHERE ${condition}`,
    parameters,
  );
}

export async function countOf(
  manager: EntityManager,
  sql: string,
  parameters: unknown[],
): Promise<number> {
  const [row] = await rows<{ count: string | null }>(manager, sql, parameters);
  return Number(row?.count ?? 0);
}
