import { type Aggregate, MeasureError, type Shape } from '#libs/measures';
import type { Row } from '#libs/sources';
import type { Dialect } from '#libs/sql';
import { counted } from '#libs/text';
import { type Span, spanLength, toSpans } from '#libs/time';
import { INEXACT_MARGIN, type Partitioner } from './partitioner.js';
import { COUNT_ALL_ROWS } from './plan.js';
import { distinctAggregates, scanSql } from './scan-sql.js';

/** Past this many ranges, one range from the first to the last is easier on a query planner. */
const MAX_RANGES = 16;
/** The most rows in an answer, which has one for each group of each partition. */
const MAX_ROWS = 250_000;

const NO_ROWS = '1 = 0';

/** What a scan reads, and how it divides the rows. */
export interface ScanTarget {
  from: string;
  partitioner: Partitioner | null;
  /** SQL for each group column, as text. */
  groups: string[];
  maxGroups: number;
  shape: Shape | null;
}

/** The aggregates that one check wants from a scan. Requests with equal targets can share one. */
export interface ScanRequest {
  target: ScanTarget;
  aggregates: Aggregate[];
  partitions: number[];
}

export class TooManyGroups extends MeasureError {
  constructor(maxGroups: number) {
    super(
      `there are more than ${counted(maxGroups, 'group')}; group by fewer columns, or raise max_groups`,
    );
  }
}

/**
 * A scan's answer, indexed by aggregate, partition and group. A group's id is the JSON list of its
 * key values.
 */
export class ScanValues {
  constructor(
    /** The position in a row of each aggregate, by its SQL. */
    private readonly positions: ReadonlyMap<string, number>,
    /** By partition, then by group id. */
    private readonly rows: ReadonlyMap<number | undefined, ReadonlyMap<string, Row>>,
    /** The aggregates over no rows, where that is not simply NULL. */
    private readonly emptyRow: Row | undefined,
  ) {}

  groupIdsIn(partition: number): string[] {
    return [...(this.rows.get(partition)?.keys() ?? [])];
  }

  text(aggregate: Aggregate, partition: number, groupId: string): string | null {
    const row = this.rows.get(partition)?.get(groupId) ?? this.emptyRow;
    const position = this.positions.get(aggregate.sql);
    return position === undefined ? null : (row?.[position] ?? null);
  }
}

/**
 * One query that computes some aggregates for some partitions: its SQL, and how to read its rows.
 */
export class Scan {
  readonly sql: string;
  private readonly aggregates: Aggregate[];
  /** Whether the query groups by partition. */
  private readonly isBucketed: boolean;
  /** The query's row limit, which is one more than a complete answer may have. */
  private readonly limit: number | null;

  /** With no partitions, the query reads no rows and so only proves that it compiles. */
  constructor(
    private readonly dialect: Dialect,
    private readonly target: ScanTarget,
    aggregates: readonly Aggregate[],
    private readonly partitions: readonly number[],
  ) {
    const { from, partitioner, groups, shape } = target;
    // The count is always selected. Beside it, a user's SQL that is not an aggregate is an error,
    // where alone it would return every row of the table.
    this.aggregates = distinctAggregates([COUNT_ALL_ROWS, ...aggregates]);
    this.isBucketed = partitioner !== null && (partitions.length > 1 || !partitioner.isExact);

    const ranges = rangesOf(partitions);
    const where = conditionFor(ranges, partitioner);
    const keys = this.isBucketed && partitioner ? [partitioner.bucket, ...groups] : groups;
    const sql = scanSql({ from, where, keys }, shape, this.aggregates, dialect);

    this.limit = groups.length > 0 ? mostRowsIn(ranges, target) + 1 : null;
    this.sql = this.limit === null ? sql : dialect.limit(sql, this.limit);
  }

  /**
   * A query for the aggregates over no rows, because an answer that is grouped by partition has no
   * row for an empty one. Null unless the scan has users' SQL, whose value only the engine knows.
   */
  get emptyRowSql(): string | null {
    if (!this.isBucketed || !this.aggregates.some((aggregate) => aggregate.isOpaque)) {
      return null;
    }
    const { from, shape } = this.target;
    return scanSql({ from, where: NO_ROWS, keys: [] }, shape, this.aggregates, this.dialect);
  }

  /** Indexes the rows of the answer. Throws if the row limit cut it short. */
  read(rows: readonly Row[], emptyRow?: Row): ScanValues {
    if (rows.length === this.limit) {
      if (rows.length <= MAX_ROWS) {
        throw new TooManyGroups(this.target.maxGroups);
      }
      throw new MeasureError(
        `groups times partitions is more than ${counted(MAX_ROWS, 'row')}; take a shorter range or history`,
      );
    }

    // A row has the aggregates, then the partition's bucket if there is one, then the group's keys.
    const byPartition = new Map<number | undefined, Map<string, Row>>();
    const groupStart = this.aggregates.length + (this.isBucketed ? 1 : 0);
    for (const row of rows) {
      const partition = this.isBucketed
        ? this.target.partitioner?.partitionOf(row[this.aggregates.length] ?? '')
        : this.partitions[0];
      const byGroup = byPartition.get(partition) ?? new Map<string, Row>();
      byGroup.set(JSON.stringify(row.slice(groupStart)), row);
      byPartition.set(partition, byGroup);
    }

    const positions = new Map(this.aggregates.map(({ sql }, position) => [sql, position]));
    return new ScanValues(positions, byPartition, emptyRow);
  }
}

function rangesOf(partitions: readonly number[]): Span[] {
  const spans = toSpans(partitions);
  if (spans.length <= MAX_RANGES) {
    return spans;
  }
  return [{ first: spans[0]?.first ?? 0, last: spans.at(-1)?.last ?? 0 }];
}

function conditionFor(ranges: readonly Span[], partitioner: Partitioner | null): string | null {
  if (ranges.length === 0) {
    return NO_ROWS;
  }
  if (!partitioner) {
    return null;
  }
  const conditions = ranges.map((span) => partitioner.within(span));
  return conditions.length > 1 ? `(${conditions.join(')\n   OR (')})` : (conditions[0] ?? null);
}

/** How many rows a grouped answer may have. */
function mostRowsIn(ranges: readonly Span[], { partitioner, maxGroups }: ScanTarget): number {
  const margins = partitioner?.isExact === false ? 2 * INEXACT_MARGIN : 0;
  const partitionCount = ranges.reduce((sum, span) => sum + spanLength(span) + margins, 0);
  return Math.min(maxGroups * partitionCount, MAX_ROWS);
}
