import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { bracketed, measure, selection } from '../native.js';
import type { Zone } from '../zone.js';
import { rendered } from './jinja.js';
import { referenced, type Relation } from './relations.js';

export interface Test {
  args: Entry;
  /** The column as a measure names it. Throws for a test that names no column. */
  column: () => string;
  /** The same as dbt would paste it. */
  columnSql: () => string;
  relation: Relation;
  all: readonly Relation[];
}

export interface Translated {
  /** The keys of a query whose value is dbt's number of failures. */
  query?: Mapping;
  /** What passes, where the value is something else. */
  passes?: Zone;
  /** The rules of a test about the table's columns. */
  schema?: Mapping;
}

/** For each generic test, its arguments and what it means. */
export type TestKinds = Record<string, [keys: string[], translate: (test: Test) => Translated]>;

export const unquoted = (name: string): string => name.replace(/^"(.*)"$/s, '$1');

/** An argument that dbt pastes into SQL. */
export function sqlOf({ args, relation }: Test, key: string): string {
  return bracketed(rendered(args.get(key), relation.out, true));
}

/** The rows for which `holds` is false. As in dbt, NULL is not false. */
export function everyRow(holds: string): Translated {
  return { query: { metric: 'failed_count', fail_condition: `NOT (${holds})` } };
}

/** One failure if `holds`, a condition on aggregates, is false. */
export function wholeTable(holds: string): Translated {
  return { query: { metric: measure('sql', `CASE WHEN NOT (${holds}) THEN 1 ELSE 0 END`) } };
}

/** The condition that `value` lies between `min_value` and `max_value`. */
export function withinBounds(
  test: Test,
  value: string,
  isStrict = test.args.find('strictly')?.flag(),
): string {
  const limits = Object.entries({ min_value: '>', max_value: '<' })
    .filter(([key]) => test.args.find(key))
    .map(([key, sign]) => `${value} ${sign}${isStrict ? '' : '='} ${sqlOf(test, key)}`);
  return limits.join(' AND ') || test.args.refuse('min_value or max_value is required');
}

/** The table's number of rows less that of `compare_model`. */
export function rowCountDifference({ args, relation, all }: Test): Mapping {
  const other = referenced(args.get('compare_model'), relation, all);
  return { type: 'reconciliation', against: { ...selection(other), filters: [] } };
}

/**
 * dbt puts quotes around each value and escapes nothing, so people double apostrophes, or bring
 * their own quotes.
 */
export function listedValues({ args, relation }: Test, key: string, quoteKey: string): Entry[] {
  const isQuoted = args.find(quoteKey)?.flag() ?? true;
  return args
    .get(key)
    .items()
    .map((item) => {
      const entry = rendered(item, relation.out);
      const { value } = entry;
      if (typeof value !== 'string' || (!isQuoted && /^(true|false|[-+]?[\d.]+)$/i.test(value))) {
        return entry;
      }
      const text = isQuoted ? value : /^'((?:[^']|'')*)'$/.exec(value)?.[1];
      if (text === undefined) {
        return entry.refuse(
          `with ${quoteKey}: false, ${value} is no number, boolean or quoted text`,
        );
      }
      return entry.with(text.replaceAll("''", "'"));
    });
}
