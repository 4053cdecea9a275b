import type { Config } from '#libs/config';
import { checkSchema } from '#libs/dsl';
import { evaluate, type EvaluateOptions, taskFor } from '#libs/engine';
import { type Check, derivedId } from '#libs/model';
import type { Result } from '#libs/results';
import { type Row, type Source, SourceError, type Table } from '#libs/sources';
import type { Column } from '#libs/sql';
import { SystemClock } from '#libs/time';
import type { Window } from './profile/window.js';
import type { Definition, Keys } from './suggestion.js';

export type EngineOptions = Omit<EvaluateOptions, 'history'> & { config: Config };

/** The table that checks are suggested for, and the ways to query it. */
export class StudiedTable {
  constructor(
    readonly dataSource: string,
    readonly path: readonly string[],
    readonly source: Source,
    readonly table: Table,
    readonly options: EngineOptions,
  ) {}

  get name(): string {
    return this.path.at(-1) ?? '';
  }

  /** The columns that the login may select. */
  get readable(): Column[] {
    return this.table.columns.filter((column) => !column.isUnreadable);
  }

  async ask(sql: string): Promise<Row[]> {
    this.options.onQuery?.('queued');
    try {
      return (await this.source.query(sql, this.options.signal)).rows;
    } finally {
      this.options.onQuery?.('ended');
    }
  }

  /**
   * Adds the table and the partitions to a definition, unless it names its own partition column.
   */
  locate(definition: Definition, window: Window | null): Definition {
    const { query } = definition;
    const partitions: Keys = {};
    if (query.type !== 'schema' && !('partition_column' in query)) {
      if (window || this.source.config.partitionColumn !== null) {
        partitions.partition_column = window?.column.name ?? 'none';
      }
      if (window && window.calendar.grain !== 'day') {
        partitions.partition_grain = window.calendar.grain;
      }
    }
    return { ...definition, query: { data_source_id: this.dataSource, ...partitions, ...query } };
  }

  /**
   * Each definition's results over the window, from one evaluation. There are none for one that
   * does not load.
   */
  async run(definitions: readonly Definition[], window: Window | null): Promise<Result[][]> {
    const schema = checkSchema({ config: this.options.config });
    const checks = definitions.map((definition, index): Check | undefined => {
      const body = schema.safeParse({
        ...this.locate(definition, window),
        samples: 0,
        explain: false,
      }).data;
      return body && { ...body, id: derivedId(String(index)), name: String(index) };
    });
    // Freshness of the whole table is judged as of the window's end, so that later rows do not
    // count.
    const clock = window
      ? new SystemClock(window.calendar.start(window.span.last + 1))
      : this.options.clock;
    const period = window && {
      from: window.calendar.ds(window.span.first),
      to: window.calendar.ds(window.span.last),
    };
    const loaded = checks.filter((check) => check !== undefined);
    const tasks = loaded.map((check) => taskFor(check, period, clock.now(), {}));
    const evaluations = await evaluate(tasks, { ...this.options, clock });

    const results = new Map(
      loaded.map((check, index) => [check, evaluations[index]?.map(({ result }) => result)]),
    );
    const outage = [...results.values()]
      .flat()
      .find((result) => result?.reason === 'internal_error');
    if (outage) {
      throw new SourceError('internal', outage.message);
    }
    return checks.map((check) => (check && results.get(check)) ?? []);
  }
}
