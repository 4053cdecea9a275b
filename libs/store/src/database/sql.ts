import pg from 'pg';
import { type EntityManager, type FindOptionsWhere, In } from 'typeorm';

/**
 * Runs a statement and returns its rows. TypeORM's `query` has another shape for UPDATE and DELETE.
 */
export async function rows<Row>(
  manager: EntityManager,
  sql: string,
  parameters: unknown[] = [],
): Promise<Row[]> {
  const runner = manager.queryRunner ?? manager.dataSource.createQueryRunner();
  try {
    const useStructuredResult = true;
    const { records } = await runner.query(sql, parameters, useStructuredResult);
    return records as Row[];
  } finally {
    if (!manager.queryRunner) {
      await runner.release();
    }
  }
}

/** The statement that takes the advisory lock `name`, which is held until the transaction ends. */
export function lockSql(name: string): string {
  const key = pg.escapeLiteral(`assay ${name}`);
  return `SELECT pg_advisory_xact_lock(hashtextextended(${key}, 0))`;
}

export async function lock(manager: EntityManager, name: string): Promise<void> {
  await manager.query(lockSql(name));
}

/**
 * Sends statements as one transaction in one message, and returns the rows of each. They cannot
 * have parameters. The database never waits for this process meanwhile, so locks are held very
 * briefly.
 */
export async function inOneRoundTrip<Results extends unknown[][]>(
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
  /** The first page is 1. */
  page: number;
  size: number;
}

export interface Page<Item> {
  items: Item[];
  hasMore: boolean;
}

/**
 * Fetches one page. It asks for one extra row, which shows whether there is a next page without
 * counting all rows.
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

/** Loads the entities whose ids `sql` selects as `id`, in that order. */
export async function entitiesByIdQuery<Entity extends { id: string }>(
  manager: EntityManager,
  entity: new () => Entity,
  sql: string,
  parameters: unknown[],
): Promise<Entity[]> {
  const selected = await rows<{ id: string }>(manager, sql, parameters);
  if (selected.length === 0) {
    return [];
  }
  const ids = selected.map(({ id }) => id);
  const found = await manager.findBy(entity, { id: In(ids) } as FindOptionsWhere<Entity>);
  const byId = new Map(found.map((row) => [row.id, row]));
  return ids.map((id) => byId.get(id)).filter((row) => row !== undefined);
}

/**
 * Loads entities as plain rows, for hot paths: TypeORM's `find` takes longer to build its query
 * than the database takes to answer it. No column transformers are applied.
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

/** Runs a statement that selects one column named `count`. */
export async function countOf(
  manager: EntityManager,
  sql: string,
  parameters: unknown[],
): Promise<number> {
  const [row] = await rows<{ count: string | null }>(manager, sql, parameters);
  return Number(row?.count ?? 0);
}
