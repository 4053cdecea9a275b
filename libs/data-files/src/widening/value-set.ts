import type { TypeTree } from '#libs/sql';
import type { Inspector } from '../duckdb/inspector.js';
import type { InputFile } from '../files/input-file.js';

/** What some files hold in a column, or in one field of it. */
export interface ValueSet {
  type: TypeTree;
  /** A SELECT of each value as `v`, and the path of its file as `file`. */
  rows: string;
  inputs: readonly InputFile[];
}

/** The values that `expression` makes of `v`, such as a field of it or the elements of a list. */
export function mapValues(values: ValueSet, type: TypeTree, expression: string): ValueSet {
  return {
    type,
    rows: `SELECT ${expression} AS v, file FROM (${values.rows})`,
    inputs: values.inputs,
  };
}

/** The name of a file with a value `v` that meets a condition. */
export async function fileWhere(
  values: Omit<ValueSet, 'type'>,
  condition: string,
  inspector: Inspector,
): Promise<string | undefined> {
  const [found] = await inspector.query(
    `SELECT file FROM (${values.rows}) WHERE v IS NOT NULL AND (${condition}) LIMIT 1`,
  );
  if (!found) {
    return undefined;
  }
  return (values.inputs.find(({ path }) => path === found[0]) ?? values.inputs[0])?.file.name;
}
