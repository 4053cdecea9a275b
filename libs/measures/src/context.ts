import { allOf, anyOf, canBeInfinite, canBeNaN, type Column, type Dialect } from '#libs/sql';
import { constant, type Formula, leaf, operation } from './formula.js';
import type { Term } from './measure.js';
import { NumberText } from './number-text.js';
import { Relation } from './relation.js';
import type { Rules } from './rules.js';
import { type Surroundings, Value } from './value.js';

/** The table that a check's `references` rule names. */
export interface ReferencedTable {
  from: string;
  filter: string | null;
  column(name: string): Column;
}

/** What the planner knows about one check and its table. */
export interface Subject extends Surroundings {
  rules: Rules;
  /** The check's filters as one condition. */
  filter: string | null;
  /** How many failed rows may be shown. */
  sampleSize: number;
  /** Throws if the table has no such column. */
  column(name: string): Column;
  /** Throws if the column's values must not be shown. */
  requireUnmasked(column: Column): void;
  /** Users' SQL about the table, with its variables filled in. */
  sql(fragment: string): string;
  referenced: ReferencedTable | null;
  /** Set if the check's thresholds are dates, so that text is read as times and not as numbers. */
  expectsMoment?: boolean;
}

/**
 * What a measure writes its SQL with. Everything here sees only the rows that pass the check's
 * filters.
 */
export class MeasureContext {
  readonly dialect: Dialect;

  constructor(
    readonly subject: Subject,
    readonly args: readonly string[],
  ) {
    this.dialect = subject.dialect;
  }

  /** The column that an argument names. */
  value(argument = 0): Value {
    return new Value(
      this.subject.column(this.args[argument] ?? ''),
      this.subject.rules,
      this.subject,
    );
  }

  values(): Value[] {
    return this.args.map((_, index) => this.value(index));
  }

  where(...conditions: (string | null)[]): string | null {
    return allOf(this.subject.filter, ...conditions);
  }

  /**
   * The values that statistics take: those that are neither missing nor invalid. Null if that is
   * all but NULL.
   */
  usable(value: Value): string | null {
    return value.isDisguised === null && value.obeysRules === null ? null : value.isValid;
  }

  number(value: Value): string {
    return value.number(this.where(this.usable(value)));
  }

  /**
   * The number as a double, or NULL where it is NaN or infinite, on which DuckDB's statistics would
   * throw.
   */
  finiteDouble(value: Value): string {
    const double = this.dialect.toDouble(this.number(value));
    return value.column.family === 'float'
      ? `CASE WHEN ${this.dialect.isFinite(double)} THEN ${double} END`
      : double;
  }

  /**
   * `formula`, or NaN if the values hold a NaN or an infinity, which a minimum or a median would
   * never show.
   */
  unlessNotFinite(formula: Formula<Term>, ...values: Value[]): Formula<Term> {
    const extremes = values.flatMap((value) => {
      const { family } = value.column;
      const least = canBeInfinite(value.column)
        ? [this.aggregate('min', value.sql, this.usable(value))]
        : [];
      return family === 'float' || family === 'decimal'
        ? [...least, this.shared(this.greatest(value, value.sql))]
        : [];
    });
    // Zero times either is NaN.
    return extremes.reduce(
      (sum, extreme) => operation(sum, '+', operation(extreme, '*', constant(0))),
      formula,
    );
  }

  /**
   * SQL for the maximum of `sql`, which has the type of `value`, over the usable rows. NaN is above
   * all numbers.
   */
  greatest(value: Value, sql: string): string {
    return canBeNaN(value.column)
      ? this.dialect.greatestFloat(sql, this.where(this.usable(value)))
      : this.over('max', sql, this.usable(value));
  }

  /** The text of a value's number, to be taken apart. */
  digits(value: Value): NumberText {
    return new NumberText(value.digits(this.where(this.usable(value))), this.dialect);
  }

  /** The rows that have a key, by the rule `skip_missing`. */
  hasKey(values: readonly Value[]): string | null {
    const present = values.map((value) => value.isPresent);
    const { skip_missing = 'any' } = this.subject.rules;
    return skip_missing === 'none' ? null : (skip_missing === 'any' ? allOf : anyOf)(...present);
  }

  /** SQL for `fn(argument)` over the rows that meet `condition`. */
  over(fn: string, argument: string, condition: string | null = null): string {
    return this.dialect.aggregate(fn, argument, this.where(condition));
  }

  /** An expression of aggregates in the shared scan. */
  shared(sql: string, isCount = false, joins: string[] = []): Formula<Term> {
    return leaf({ kind: 'aggregate', sql, isCount, shape: null, joins });
  }

  aggregate(fn: string, argument: string, condition: string | null = null): Formula<Term> {
    return this.shared(this.over(fn, argument, condition), fn === 'count');
  }

  rows(condition: string | null = null, joins: string[] = []): Formula<Term> {
    return this.shared(this.over('count', '*', condition), true, joins);
  }

  /** The rows that meet `condition`, in a query of their own. */
  relation(condition: string | null): Relation {
    return new Relation({ where: this.where(condition), layers: [] }, this.dialect);
  }

  /**
   * One row for each distinct combination of `keys`, in the columns v0, v1 and so on, with its
   * number of rows in n.
   */
  frequencies(keys: readonly string[], condition: string | null): Relation {
    const columns = Object.fromEntries(keys.map((key, index) => [`v${index}`, key]));
    return this.relation(condition).select({
      columns: { ...columns, n: 'count(*)' },
      groupBy: Object.keys(columns),
    });
  }
}
