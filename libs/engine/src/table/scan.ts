import { type Aggregate, MeasureError, type Shape } from '#libs/measures';
import type { Row } from '#libs/sources';
import type { Dialect } from '#libs/sql';
import { counted } from '#libs/text';
import { type Span, spanLength, toSpans } from '#libs/time';
import type { Partitioner } from './partitioner.js';
import { ALL_ROWS } from './plan.js';
import { scanSql } from './scan-sql.js';

/** Past this many ranges, one range from the first to the last is easier on a planner. */
const MOST_RANGES = 16;
/** Groups times partitions. */
const MOST_ROWS = 250_000;
/** The partitions that an inexact range may let through at its ends. */
const MARGINS = 4;

/** What a scan reads, and how it divides the rows. Probes with equal targets share a scan. */
export interface Target {
  from: string;
  partitioner: Partitioner | null;
  /** SQL for each group column, as text. */
  groups: string[];
  maxGroups: number;
  shape: Shape | null;
}

export class TooManyGroups extends MeasureError {}

export const tooManyGroups = (most: number): MeasureError =>
  new TooManyGroups(
    `there are more than ${counted(most, 'group')}; group by fewer columns, or raise max_groups`,
  );

function withinAny(ranges: readonly Span[], partitioner: Partitioner): string | null {
  const conditions = ranges.map((span) => partitioner.within(span));
  return conditions.length > 1 ? `(${conditions.join(')\n   OR (')})` : (conditions[0] ?? null);
}

/** A scan's answer. */
export class Cells {
  constructor(
    private readonly positions: ReadonlyMap<string, number>,
    /** By partition, then by the JSON list of the group's values. */
    private readonly rows: ReadonlyMap<number | undefined, ReadonlyMap<string, Row>>,
    /** The aggregates over no rows, where that is not simply NULL. */
    private readonly overNothing: Row | undefined,
  ) {}

  groupsIn(partition: number): string[] {
    return [...(this.rows.get(partition)?.keys() ?? [])];
  }

  text(aggregate: Aggregate, partition: number, group: string): string | null {
    return (
      (this.rows.get(partition)?.get(group) ?? this.overNothing)?.[
        this.positions.get(aggregate.sql) ?? -1
      ] ?? null
    );
  }
}

/** One query that computes some aggregates for some partitions. */
export class Scan {
  readonly sql: string;
  private readonly aggregates: Aggregate[];
  private readonly isBucketed: boolean;
  private readonly limit: number | null;

  /** With no partitions, the query reads no rows and so only proves that it compiles. */
  constructor(
    private readonly dialect: Dialect,
    private readonly target: Target,
    aggregates: readonly Aggregate[],
    private readonly partitions: readonly number[],
  ) {
    const { from, partitioner, groups, maxGroups, shape } = target;
    // With a count beside it, users' SQL that is no aggregate is an error rather than a row for
    // every row.
    this.aggregates = [
      ...new Map([ALL_ROWS, ...aggregates].map((aggregate) => [aggregate.sql, aggregate])).values(),
    ];
    this.isBucketed = partitioner !== null && (partitions.length > 1 || !partitioner.isExact);

    const spans = toSpans(partitions);
    const whole = { first: spans[0]?.first ?? 0, last: spans.at(-1)?.last ?? 0 };
    const ranges = spans.length > MOST_RANGES ? [whole] : spans;
    const where = spans.length === 0 ? '1 = 0' : partitioner && withinAny(ranges, partitioner);
    const covered = ranges.reduce(
      (sum, span) => sum + spanLength(span) + (partitioner?.isExact === false ? MARGINS : 0),
      0,
    );
    this.limit = groups.length > 0 ? Math.min(maxGroups * covered, MOST_ROWS) + 1 : null;
    const keys = this.isBucketed && partitioner ? [partitioner.bucket, ...groups] : groups;
    const sql = scanSql({ from, where, keys }, shape, this.aggregates, dialect);
    this.sql = this.limit === null ? sql : dialect.limit(sql, this.limit);
  }

  /**
   * A grouped answer has no row for an empty partition. This is the query for its values, if only
   * the engine knows them.
   */
  get overNothingSql(): string | null {
    const isNeeded = this.isBucketed && this.aggregates.some((aggregate) => aggregate.isOpaque);
    return isNeeded
      ? scanSql(
          { from: this.target.from, where: '1 = 0', keys: [] },
          this.target.shape,
          this.aggregates,
          this.dialect,
        )
      : null;
  }

  /** Throws if the answer was cut short. */
  read(rows: readonly Row[], overNothing?: Row): Cells {
    if (rows.length === this.limit) {
      if (rows.length <= MOST_ROWS) {
        throw tooManyGroups(this.target.maxGroups);
      }
      throw new MeasureError(
        `groups times partitions is more than ${counted(MOST_ROWS, 'row')}; take a shorter range or history`,
      );
    }
    const byPartition = new Map<number | undefined, Map<string, Row>>();
    for (const row of rows) {
      const keys = row.slice(this.aggregates.length);
      const partition = this.isBucketed
        ? this.target.partitioner?.partitionOf(keys.shift() ?? '')
        : this.partitions[0];
      byPartition.set(
        partition,
        (byPartition.get(partition) ?? new Map<string, Row>()).set(JSON.stringify(keys), row),
      );
    }
    return new Cells(
      new Map(this.aggregates.map(({ sql }, position) => [sql, position])),
      byPartition,
      overNothing,
    );
  }
}
