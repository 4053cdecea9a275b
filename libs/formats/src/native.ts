import { formatMetric } from '#libs/measures';
import { formatQualifiedName, readFragment, standardDialect } from '#libs/sql';
import { messageOf } from '#libs/text';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from './entry.js';
import type { Dataset } from './imports.js';

// Helpers that write the parts of a native check's body.

const standard = standardDialect();
export const sqlName = (name: string): string => standard.identifier(name);
export const sqlTable = ({ table }: Dataset): string => table.map(sqlName).join('.');

export function sqlValue(entry: Entry): string {
  const { value } = entry;
  if (typeof value === 'number' || typeof value === 'boolean') {
    return String(value);
  }
  return standard.text(entry.verbatim());
}

/** Users' SQL in brackets, without the comments and the semicolon that it may end in. */
export function bracketed(sql: Entry): string {
  try {
    const tokens = readFragment(sql.text());
    return `(${tokens.map((token) => token.text).join('')})`;
  } catch (error) {
    return sql.refuse(`${sql.key}: ${messageOf(error)}`);
  }
}

/** The text of a call of a measure, with its arguments quoted where they need it. */
export function measure(name: string, ...args: string[]): string {
  return formatMetric({ kind: 'leaf', leaf: { name, args } });
}

export function dataSourceKey({ source, table }: Dataset): { data_source_id: string } {
  return { data_source_id: formatQualifiedName([source, ...table]) };
}

/**
 * The keys of a query over a table's rows. Other tools check the whole table, so the source's
 * default partition column is turned off. An import rule may turn partitioning on again.
 */
export function selection(dataset: Dataset, filters: readonly (Entry | undefined)[] = []): Mapping {
  const given = filters.filter((filter) => filter !== undefined);
  return {
    ...dataSourceKey(dataset),
    partition_column: 'none',
    filters: given.length > 0 ? given : undefined,
  };
}

/** The name under which `withExpression` gives an expression's values. */
export const EXPRESSION_COLUMN = 'checked_value';

export const expressionColumn = (index: number): string =>
  EXPRESSION_COLUMN + (index === 0 ? '' : `_${index + 1}`);

/**
 * The `from` key of a query that adds SQL expressions to the table as columns, for measures to
 * name.
 */
export function withExpression(
  dataset: Dataset,
  first: Entry,
  ...others: Entry[]
): { from: Entry } {
  const values = [first, ...others].map(
    (sql, index) => `${bracketed(sql)} AS ${expressionColumn(index)}`,
  );
  return { from: first.with(`SELECT *, ${values.join(', ')} FROM ${sqlTable(dataset)}`) };
}

/**
 * The keys of a query for the age of a column. It is never partitioned, because yesterday's rows
 * would look fresh all through an outage today.
 */
export function ageQuery(
  dataset: Dataset,
  filters: readonly (Entry | undefined)[],
  ...args: string[]
): Mapping {
  return {
    ...selection(dataset, filters),
    partition_column: undefined,
    metric: measure('age', ...args),
  };
}

export function references({ table }: Dataset, columns: readonly string[]): Mapping {
  return { table: formatQualifiedName(table), columns };
}
