import { type Aggregate, Value } from '#libs/measures';
import type { Row } from '#libs/sources';
import { allOf, anyOf, type Column, groupByFirst } from '#libs/sql';
import { toSpans } from '#libs/time';
import { equalTo } from '../table/samples.js';
import { distinctAggregates, scanSql } from '../table/scan-sql.js';
import type { Question } from './question.js';
import type { Dimension, RowSums } from './segments.js';

/** A column that looked small among the first rows and turns out to have more values is dropped. */
const MAX_VALUES = 200;
const LONGEST_VALUE = 200;

/**
 * A row of the answer begins with the dimension's index, the segment's label and its rank. Then
 * come the group's values, the partition's bucket if there is a baseline, and the aggregates.
 */
const LEADING_CELLS = 3;

const NO_ROWS: RowSums = { rows: 0, total: 0, squares: 0 };

/**
 * One query that divides the rows by each of some columns, for questions about the same partitions
 * of a table.
 */
export class Breakdown {
  private readonly aggregates: Aggregate[];
  /** SQL for the group columns, and for the partition if there is a baseline. */
  private readonly keys: string[];
  /** The questions share their table, partitions and group columns, so one stands for all. */
  private readonly first: Question;

  constructor(
    private readonly questions: readonly [Question, ...Question[]],
    private readonly columns: readonly Column[],
  ) {
    [this.first] = questions;
    this.aggregates = distinctAggregates(
      questions.flatMap(({ quantity }) => [quantity.rows, quantity.total, quantity.squares]),
    );
    const { rows, baseline, groups } = this.first;
    this.keys =
      rows.partitioner && baseline.length > 0 ? [...groups, rows.partitioner.bucket] : groups;
  }

  /**
   * Groups by all the columns at once, which reads and hashes each row once, and then sums that up
   * for each column.
   */
  get sql(): string {
    const { columns, keys, aggregates } = this;
    const { rows } = this.first;
    const { dialect } = rows;
    const values = columns.map((column) => new Value(column, {}, rows));
    // The key of a type such as time is not how people write its values.
    const labels = values.map((value) =>
      value.isKeyedByText ? dialect.bytewise(value.text) : value.key,
    );
    const cells = scanSql(
      { from: rows.table.sql, where: this.where, keys: [...keys, ...labels] },
      null,
      aggregates,
      dialect,
    );

    // Each cell is repeated once for each dimension, and labelled with that dimension's value.
    const cases = values.map(
      (value, index) => `WHEN ${index} THEN ${value.keyToText(`key${keys.length + index}`)}`,
    );
    const label = dialect.bytewise(
      dialect.left(`CASE dimension ${cases.join(' ')} END`, LONGEST_VALUE),
    );
    const keyNames = keys.map((_, index) => `key${index}`);
    const sums = aggregates.map((_, index) => `sum(m${index}) AS m${index}`);
    const outputs = [...keyNames, ...aggregates.map((_, index) => `m${index}`)];
    return `SELECT * FROM (
SELECT dimension, segment, dense_rank() OVER (PARTITION BY dimension ORDER BY segment) AS place, ${outputs.join(', ')} FROM (
SELECT ${['dimension', `${label} AS segment`, ...keyNames, ...sums].join(', ')} FROM (
${cells}
) AS cells CROSS JOIN ${dialect.integers(columns.length - 1, 'dimension')}
${groupByFirst(['dimension', label, ...keyNames], dialect)}
) AS segments
) AS ranked WHERE place <= ${MAX_VALUES + 1}`;
  }

  /**
   * The dimensions that `question` may name, with a cell for its partition and then for each of its
   * baseline.
   */
  read(answer: readonly Row[], question: Question): Dimension[] {
    const { quantity, group } = question;
    const partitions = [question.partition, ...question.baseline];
    const rowsAt = this.positionOf(quantity.rows);
    const totalAt = this.positionOf(quantity.total);
    const squaresAt = this.positionOf(quantity.squares);
    const dimensions = this.columns.map(({ name }): Dimension => ({
      column: name,
      segments: new Map(),
    }));
    const tooLarge = new Set<Dimension>();

    for (const row of answer) {
      const [index, label = null, rank] = row;
      const dimension = dimensions[Number(index)];
      if (!dimension) {
        continue;
      }
      if (Number(rank) > MAX_VALUES) {
        tooLarge.add(dimension);
      }

      const place = partitions.indexOf(partitionOf(row, question));
      const cell = {
        rows: Number(row[rowsAt]),
        total: Number(row[totalAt]),
        squares: Number(row[squaresAt]),
      };
      const isInGroup = group.every((value, key) => row[LEADING_CELLS + key] === value);
      if (place >= 0 && cell.rows !== 0 && isInGroup) {
        const cells = dimension.segments.get(label) ?? partitions.map(() => NO_ROWS);
        dimension.segments.set(label, cells.with(place, cell));
      }
    }

    const nameable = new Set(question.columns.map(({ name }) => name));
    return dimensions.filter(
      (dimension) => !tooLarge.has(dimension) && nameable.has(dimension.column),
    );
  }

  /** The index of an aggregate's cell in a row of the answer. */
  private positionOf({ sql }: Aggregate): number {
    const index = this.aggregates.findIndex((aggregate) => aggregate.sql === sql);
    return LEADING_CELLS + this.keys.length + index;
  }

  private get where(): string | null {
    const { rows, partition, baseline, groups } = this.first;
    const { partitioner, dialect } = rows;
    const inGroups = new Set(this.questions.map(({ group }) => equalTo(groups, group, dialect)));
    if (!partitioner) {
      return anyOf(...inGroups);
    }
    const inPartitions =
      baseline.length > 0
        ? anyOf(...toSpans([partition, ...baseline]).map((span) => partitioner.within(span)))
        : partitioner.only(partition);
    return allOf(inPartitions, anyOf(...inGroups));
  }
}

/** The partition that a row of the answer is about. */
function partitionOf(row: Row, { rows, partition, baseline, group }: Question): number {
  if (baseline.length === 0 || !rows.partitioner) {
    return partition;
  }
  return rows.partitioner.partitionOf(row[LEADING_CELLS + group.length] ?? '');
}
