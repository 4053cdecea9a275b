import pLimit, { type LimitFunction } from 'p-limit';
import type { NextRows, Row, Source, Sources, Table } from '#libs/sources';
import type { Dialect } from '#libs/sql';
import { type Clock, wallClock } from '#libs/time';
import { streamPair } from './measuring/stream-pair.js';

export type Answer = { sql: string; durationMs: number } & (
  { rows: Row[]; columns: string[] } | { error: unknown }
);

export interface WarehouseOptions {
  clock: Clock;
  signal?: AbortSignal;
  /** Queries at once per source, in place of the source's own limit. */
  concurrency?: number;
  /** Called as queries are queued and as they end. */
  onQuery?: (event: 'queued' | 'ended') => void;
}

/**
 * One source during one evaluation: it bounds the queries in flight, and looks each table up once.
 */
export class Warehouse {
  private readonly limit: LimitFunction;
  private readonly tables = new Map<string, Promise<Table>>();
  private readonly clocks = new Map<number, { today: string; nowAsTimestamp: string }>();
  private readonly answers = new Map<string, Promise<Answer>>();

  constructor(
    readonly source: Source,
    private readonly options: WarehouseOptions,
  ) {
    this.limit = pLimit(options.concurrency ?? source.config.concurrency);
  }

  get dialect(): Dialect {
    return this.source.dialect;
  }

  table(name: readonly string[]): Promise<Table> {
    return this.describeOnce(JSON.stringify(name), () =>
      this.source.describe(name, this.options.signal),
    );
  }

  /** The result of a SELECT as a table, without computing it. */
  result(sql: string): Promise<Table> {
    return this.describeOnce(sql, () => this.source.describeQuery(sql, this.options.signal));
  }

  /**
   * The date at `now` where the source's days begin, and the time that its timestamps would show.
   */
  clocksAt(now: Date): { today: string; nowAsTimestamp: string } {
    const { timezone, timestampsIn } = this.source.config;
    const clocks = this.clocks.get(now.getTime()) ?? {
      today: wallClock(now, timezone).slice(0, 10),
      nowAsTimestamp: wallClock(now, timestampsIn) + now.toISOString().slice(19, 23),
    };
    this.clocks.set(now.getTime(), clocks);
    return clocks;
  }

  /**
   * Streams a query here and one in `other` at once. The two take one slot, as waiting for a second
   * could deadlock.
   */
  streamBeside<T>(
    sql: string,
    other: Warehouse,
    otherSql: string,
    consume: (own: NextRows, other: NextRows) => Promise<T>,
  ): Promise<T> {
    const own = { source: this.source, sql };
    return this.limit(() =>
      streamPair(own, { source: other.source, sql: otherSql }, consume, this.options.signal),
    );
  }

  /** Equal SQL runs once. A failed query is an answer too; only cancellation throws. */
  ask(sql: string): Promise<Answer> {
    const answer = this.answers.get(sql) ?? this.run(sql);
    this.answers.set(sql, answer);
    return answer;
  }

  /** Sends SQL that may have been sent before. */
  askAgain(sql: string): Promise<Answer> {
    this.answers.delete(sql);
    return this.ask(sql);
  }

  private describeOnce(key: string, describe: () => Promise<Table>): Promise<Table> {
    const table = this.tables.get(key) ?? this.limit(describe);
    this.tables.set(key, table);
    return table;
  }

  private run(sql: string): Promise<Answer> {
    const { clock, signal, onQuery } = this.options;
    onQuery?.('queued');
    return this.limit(async () => {
      const startedAt = clock.now().getTime();
      const outcome = await this.source.query(sql, signal).catch((error: unknown) => ({ error }));
      signal?.throwIfAborted();
      onQuery?.('ended');
      return { sql, durationMs: clock.now().getTime() - startedAt, ...outcome };
    });
  }
}

export type WarehouseFor = (source: string) => Promise<Warehouse>;

/** Gives one Warehouse for each source name. */
export function warehousesOf(sources: Sources, options: WarehouseOptions): WarehouseFor {
  const warehouses = new Map<string, Promise<Warehouse>>();
  const open = async (name: string): Promise<Warehouse> => {
    const source = await sources.get(name);
    await source.identify(options.signal);
    return new Warehouse(source, options);
  };
  return (name) => {
    const warehouse = warehouses.get(name) ?? open(name);
    warehouses.set(name, warehouse);
    return warehouse;
  };
}
