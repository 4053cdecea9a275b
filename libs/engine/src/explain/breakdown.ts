import { type Aggregate, Value } from '#libs/measures';
import type { Row } from '#libs/sources';
import { allOf, anyOf, type Column, groupByFirst } from '#libs/sql';
import { toSpans } from '#libs/time';
import { equalTo } from '../table/samples.js';
import { scanSql } from '../table/scan-sql.js';
import type { Question } from './question.js';
import { type Cell, type Dimension, plus } from './segments.js';

/** A column that looked small among the first rows and turns out to have more values is dropped. */
const MOST_VALUES = 200;
const LONGEST_VALUE = 200;

/** The columns of the answer that come before the keys and the aggregates. */
const LEADING = 3;

/**
 * One query that divides the rows by each of some columns, for questions about the same partitions
 * of a table.
 */
export class Breakdown {
  private readonly aggregates: Aggregate[];
  private readonly keys: string[];
  private readonly first: Question;

  constructor(
    private readonly questions: readonly [Question, ...Question[]],
    private readonly columns: readonly Column[],
  ) {
    [this.first] = questions;
    const all = questions.flatMap(({ quantity }) => [
      quantity.rows,
      quantity.total,
      quantity.squares,
    ]);
    this.aggregates = [...new Map(all.map((aggregate) => [aggregate.sql, aggregate])).values()];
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
) AS ranked WHERE place <= ${MOST_VALUES + 1}`;
  }

  /**
   * The dimensions that `question` may name, with a cell for its partition and then for each of its
   * baseline.
   */
  read(answer: readonly Row[], question: Question): Dimension[] {
    const { quantity, group, rows } = question;
    const partitions = [question.partition, ...question.baseline];
    const [rowsAt, totalAt, squaresAt] = [quantity.rows, quantity.total, quantity.squares].map(
      ({ sql }) =>
        LEADING +
        this.keys.length +
        this.aggregates.findIndex((aggregate) => aggregate.sql === sql),
    ) as [number, number, number];
    const dimensions = this.columns.map(({ name }) => ({
      column: name,
      segments: new Map<string | null, Cell[]>(),
    }));
    const tooLarge = new Set<unknown>();

    for (const row of answer) {
      const [index, label = null, place] = row;
      const dimension = dimensions[Number(index)];
      if (Number(place) > MOST_VALUES) {
        tooLarge.add(dimension);
      }
      const bucket =
        partitions.length > 1
          ? rows.partitioner?.partitionOf(row[LEADING + group.length] ?? '')
          : undefined;
      const at = partitions.indexOf(bucket ?? question.partition);
      const cell = {
        rows: Number(row[rowsAt]),
        total: Number(row[totalAt]),
        squares: Number(row[squaresAt]),
      };
      if (
        !dimension ||
        at < 0 ||
        cell.rows === 0 ||
        group.some((value, key) => row[LEADING + key] !== value)
      ) {
        continue;
      }
      const cells = dimension.segments.get(label) ?? partitions.map(() => plus());
      dimension.segments.set(label, cells.with(at, cell));
    }
    return dimensions.filter(
      (dimension) =>
        !tooLarge.has(dimension) && question.columns.some(({ name }) => name === dimension.column),
    );
  }

  private get where(): string | null {
    const { rows, partition, baseline, groups } = this.first;
    const { partitioner, dialect } = rows;
    const ranges =
      partitioner &&
      (baseline.length > 0
        ? anyOf(...toSpans([partition, ...baseline]).map((span) => partitioner.within(span)))
        : partitioner.only(partition));
    return allOf(
      ranges,
      anyOf(...new Set(this.questions.map(({ group }) => equalTo(groups, group, dialect)))),
    );
  }
}
