import pLimit, { type LimitFunction } from 'p-limit';
import type { NextRows, Row, Source, Sources, Table } from '#libs/sources';
import type { Dialect } from '#libs/sql';
import { type Clock, wallClock } from '#libs/time';
import { streamPair } from './stream-pair.js';

/** The outcome of a query: its rows, or the error that it failed with. */
export type Answer = { sql: string; durationMs: number } & (
  { rows: Row[]; columns: string[] } | { error: unknown }
);

/** The rows of an answer. Throws the query's error if it failed. */
export function rowsOf(answer: Answer): Row[] {
  if ('error' in answer) {
    throw answer.error;
  }
  return answer.rows;
}

/** One instant, as a source's dates and timestamps would show it. */
interface SourceClocks {
  /** The date in the zone where the source's days begin. */
  today: string;
  /** The time in the zone of the source's timestamps, with milliseconds. */
  nowAsTimestamp: string;
}

/** The `.123` of an ISO time. */
const fractionOfSecond = (time: Date): string => time.toISOString().slice(19, 23);

export interface WarehouseOptions {
  clock: Clock;
  signal?: AbortSignal;
  /** Queries at once per source, in place of the source's own limit. */
  concurrency?: number;
  /** Called as queries are queued and as they end. */
  onQuery?: (event: 'queued' | 'ended') => void;
}

/**
 * One source for the length of one evaluation. It limits how many queries run at once, and caches
 * table descriptions and answers, so that equal SQL is sent only once.
 */
export class Warehouse {
  private readonly limit: LimitFunction;
  private readonly tables = new Map<string, Promise<Table>>();
  private readonly clocks = new Map<number, SourceClocks>();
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

  describeTable(name: readonly string[]): Promise<Table> {
    return this.describeOnce(JSON.stringify(name), () =>
      this.source.describe(name, this.options.signal),
    );
  }

  /** Describes the result of a SELECT as a table, without computing it. */
  describeQuery(sql: string): Promise<Table> {
    return this.describeOnce(sql, () => this.source.describeQuery(sql, this.options.signal));
  }

  /** Cached, because converting between zones is slow and every check asks for the same instant. */
  clocksAt(now: Date): SourceClocks {
    const { timezone, timestampsIn } = this.source.config;
    const clocks = this.clocks.get(now.getTime()) ?? {
      today: wallClock(now, timezone).slice(0, 10),
      nowAsTimestamp: wallClock(now, timestampsIn) + fractionOfSecond(now),
    };
    this.clocks.set(now.getTime(), clocks);
    return clocks;
  }

  /**
   * Streams one query from this warehouse and one from `other` at the same time. The pair takes a
   * single slot, because waiting for a second one could deadlock.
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

  /**
   * Runs a query, or gives the cached answer to equal SQL. A query that fails resolves to an answer
   * with an `error`; only cancellation rejects.
   */
  query(sql: string): Promise<Answer> {
    const answer = this.answers.get(sql) ?? this.run(sql);
    this.answers.set(sql, answer);
    return answer;
  }

  /** Runs a query even if its answer is cached. */
  queryAgain(sql: string): Promise<Answer> {
    this.answers.delete(sql);
    return this.query(sql);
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

/** Gives a lookup that opens each source once, on its first use. */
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
