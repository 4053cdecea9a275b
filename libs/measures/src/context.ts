import { allOf, anyOf, canBeInfinite, canBeNaN, type Column, type Dialect } from '#libs/sql';
import { constant, type Formula, leaf, operation } from './metric/formula.js';
import { Relation } from './relation.js';
import type { Rules } from './rules.js';
import type { Term } from './terms.js';
import { NumberText } from './values/number-text.js';
import { type SourceContext, Value } from './values/value.js';

/** The table that a check's `references` rule names. */
export interface ReferencedTable {
  from: string;
  filter: string | null;
  column(name: string): Column;
}

/** What the planner knows about one check and its table. */
export interface MeasuredTable extends SourceContext {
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
    readonly subject: MeasuredTable,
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

  /** The check's filters together with these conditions. */
  where(...conditions: (string | null)[]): string | null {
    return allOf(this.subject.filter, ...conditions);
  }

  /**
   * The condition for the values that statistics take: those that are neither missing nor invalid.
   * Null if only NULL is left out, which SQL's aggregates do by themselves.
   */
  isUsable(value: Value): string | null {
    return value.isPlaceholder === null && value.obeysRules === null ? null : value.isValid;
  }

  /** SQL for the value as a number. Text is cast only in the usable rows. */
  number(value: Value): string {
    return value.number(this.where(this.isUsable(value)));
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
    const extremes: Formula<Term>[] = [];
    for (const value of values) {
      if (canBeInfinite(value.column)) {
        extremes.push(this.aggregate('min', value.sql, this.isUsable(value)));
      }
      if (value.column.family === 'float' || value.column.family === 'decimal') {
        extremes.push(this.inSharedScan(this.greatest(value, value.sql)));
      }
    }
    // Zero times a finite number adds nothing, and zero times NaN or an infinity is NaN.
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
      ? this.dialect.greatestFloat(sql, this.where(this.isUsable(value)))
      : this.aggregateSql('max', sql, this.isUsable(value));
  }

  /** The text of a value's number, to be taken apart. */
  digits(value: Value): NumberText {
    return new NumberText(value.digits(this.where(this.isUsable(value))), this.dialect);
  }

  /** The condition for the rows that have a key, by the rule `skip_missing`. */
  hasKey(values: readonly Value[]): string | null {
    const present = values.map((value) => value.isPresent);
    switch (this.subject.rules.skip_missing ?? 'any') {
      case 'any':
        return allOf(...present);
      case 'all':
        return anyOf(...present);
      case 'none':
        return null;
    }
  }

  /** SQL for `fn(argument)` over the rows that meet `condition`. */
  aggregateSql(fn: string, argument: string, condition: string | null = null): string {
    return this.dialect.aggregate(fn, argument, this.where(condition));
  }

  /** A term for SQL that is made of aggregates, to be computed in the table's shared scan. */
  inSharedScan(sql: string, isCount = false, joins: string[] = []): Formula<Term> {
    return leaf({ kind: 'aggregate', sql, isCount, shape: null, joins });
  }

  /** A term for `fn(argument)` over the rows that meet `condition`, in the shared scan. */
  aggregate(fn: string, argument: string, condition: string | null = null): Formula<Term> {
    return this.inSharedScan(this.aggregateSql(fn, argument, condition), fn === 'count');
  }

  /** A term for the number of rows that meet `condition`, in the shared scan. */
  rows(condition: string | null = null, joins: string[] = []): Formula<Term> {
    return this.inSharedScan(this.aggregateSql('count', '*', condition), true, joins);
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
