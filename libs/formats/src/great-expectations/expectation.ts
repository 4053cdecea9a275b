import { Exact } from '#libs/results';
import type { Mapping } from '#libs/yaml-file';
import type { Bounds } from '../bounds.js';
import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import { selection } from '../native.js';
import type { Translation } from '../translation.js';
import { comparison, intersection, type ValueRange, ZERO } from '../value-range.js';

/** An expectation's arguments. It records which were read, so that the rest can be refused. */
export class Expectation {
  private readonly read = new Set<string>();

  constructor(
    readonly kwargs: Entry,
    readonly dataset: Dataset,
    readonly translation: Translation,
    private readonly condition: Entry | undefined,
    private readonly defaultColumn: string | undefined,
  ) {}

  get column(): string {
    return this.find('column')?.text() ?? this.defaultColumn ?? this.get('column').text();
  }

  get unread(): Entry[] {
    return this.kwargs.entries().filter(({ key, value }) => value !== null && !this.read.has(key));
  }

  find(key: string): Entry | undefined {
    this.read.add(key);
    return this.kwargs.find(key);
  }

  /** Lets an argument stand although its value is not read here. */
  accept(key: string): void {
    this.read.add(key);
  }

  get(key: string): Entry {
    return this.find(key) ?? this.kwargs.get(key);
  }

  /** The keys of a query over the rows that pass the row condition and the SQL `filter`. */
  rows(filter?: string): Mapping {
    this.accept('row_condition');
    return selection(this.dataset, [
      this.condition,
      filter === undefined ? undefined : this.kwargs.with(filter),
    ]);
  }

  bounds(): Bounds {
    const min = this.find('min_value');
    const max = this.find('max_value');
    return {
      min,
      max,
      excludesMin: this.find('strict_min')?.flag(),
      excludesMax: this.find('strict_max')?.flag(),
    };
  }

  /** Undefined if it has neither bound, so that any value passes. */
  range({ min, max, excludesMin, excludesMax }: Bounds = this.bounds()): ValueRange | undefined {
    const limits: ValueRange[] = [];
    if (min) {
      limits.push(comparison(excludesMin ? '>' : '>=', min.number()));
    }
    if (max) {
      limits.push(comparison(excludesMax ? '<' : '<=', max.number()));
    }
    return limits.length > 0 ? intersection(this.kwargs, limits) : undefined;
  }

  /**
   * A count of unexpected rows, which must be 0. With `mostly`, it is their percentage of the
   * `tested` ones.
   */
  unexpected(query: Mapping, count: string, tested: string): TranslatedExpectation {
    const mostly = this.find('mostly');
    const share = new Exact(mostly?.number() ?? 1);
    if (share.lt(0) || share.gt(1)) {
      mostly?.refuse('mostly: expected a number from 0 to 1');
    }
    if (share.eq(1)) {
      return { query: { ...query, metric: count }, passes: ZERO };
    }
    const most = share.neg().plus(1).times(100).toFixed();
    return {
      query: { ...query, metric: `${count} / ${tested} * 100`, if_null: 0 },
      passes: comparison('<=', `${most}%`),
    };
  }
}

/** A query that an expectation translates to, and the values of it that pass. */
export interface TranslatedExpectation {
  query: Mapping;
  /** A text is a native rule. Undefined to only record the value, and for a schema query. */
  passes?: ValueRange | string | undefined;
  /** Tells apart the checks of one expectation. */
  detail?: string;
}

/** The functions that translate expectations, by the expectation's name after `expect_`. */
export type Expectations = Record<
  string,
  (expectation: Expectation) => TranslatedExpectation | TranslatedExpectation[]
>;
