import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { bracketed, EXPRESSION_COLUMN, measure, selection, withExpression } from '../native.js';
import type { ValueRange } from '../value-range.js';
import { rendered, renderedSql } from './jinja.js';
import { type DbtRelation, referenced } from './relations.js';

/** One use of a generic test, as its translating function sees it. */
export interface DbtTest {
  args: Entry;
  /** The column as a measure names it. Throws for a test that names no column. */
  column: () => string;
  /** The column as dbt would paste it into SQL. */
  columnSql: () => string;
  relation: DbtRelation;
  /** All relations of the project, to resolve `ref()` and `source()`. */
  allRelations: readonly DbtRelation[];
}

export interface TranslatedTest {
  /** The keys of a query whose value is dbt's number of failures. */
  query?: Mapping;
  /** The values that pass, if the query's value is not a number of failures. */
  passes?: ValueRange;
  /** The rules of a test about the table's columns. */
  schema?: Mapping;
}

/** A generic test: the names of its arguments, and the function that translates it. */
export type TestKind = [keys: string[], translate: (test: DbtTest) => TranslatedTest];
export type TestKinds = Record<string, TestKind>;

export const unquoted = (name: string): string => name.replace(/^"(.*)"$/s, '$1');

/**
 * The column to measure, and the keys that its query needs. dbt pastes a column's name into SQL, so
 * it may be an expression.
 */
export function valuesOf(
  written: Entry,
  { dataset }: DbtRelation,
): { column: string; queryKeys: Mapping } {
  const isName = /^("[^"]+"|[\p{L}\p{M}\p{N}_$]+)$/u.test(written.text());
  return isName
    ? { column: unquoted(written.text()), queryKeys: {} }
    : { column: EXPRESSION_COLUMN, queryKeys: withExpression(dataset, written) };
}

/** An argument that dbt pastes into SQL. */
export function sqlOf({ args, relation }: DbtTest, key: string): string {
  return bracketed(renderedSql(args.get(key), relation.translation));
}

/** The rows for which `holds` is false. As in dbt, NULL is not false. */
export function everyRow(holds: string): TranslatedTest {
  return { query: { metric: 'failed_count', fail_condition: `NOT (${holds})` } };
}

/** One failure if `holds`, a condition on aggregates, is false. */
export function wholeTable(holds: string): TranslatedTest {
  return { query: { metric: measure('sql', `CASE WHEN NOT (${holds}) THEN 1 ELSE 0 END`) } };
}

/** The condition that `value` lies between `min_value` and `max_value`. */
export function withinBounds(
  test: DbtTest,
  value: string,
  isStrict = test.args.find('strictly')?.flag(),
): string {
  const limits = Object.entries({ min_value: '>', max_value: '<' })
    .filter(([key]) => test.args.find(key))
    .map(([key, sign]) => `${value} ${sign}${isStrict ? '' : '='} ${sqlOf(test, key)}`);
  return limits.join(' AND ') || test.args.refuse('min_value or max_value is required');
}

/** The table's number of rows less that of `compare_model`. */
export function rowCountDifference({ args, relation, allRelations }: DbtTest): Mapping {
  const other = referenced(args.get('compare_model'), relation, allRelations);
  return { type: 'reconciliation', against: { ...selection(other), filters: [] } };
}

/**
 * dbt puts quotes around each value and escapes nothing, so people double apostrophes, or bring
 * their own quotes.
 */
export function listedValues({ args, relation }: DbtTest, key: string, quoteKey: string): Entry[] {
  const isQuoted = args.find(quoteKey)?.flag() ?? true;
  return args
    .get(key)
    .items()
    .map((item) => {
      const entry = rendered(item, relation.translation);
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
