import type { TypeTree } from '#libs/sql';
import type { Inspector } from '../inspector.js';
import type { Part } from '../part.js';

/** What some files hold in a column, or in one field of it. */
export interface Values {
  type: TypeTree;
  /** A SELECT of each value as `v`, and the path of its file as `file`. */
  rows: string;
  parts: readonly Part[];
}

/** The values that `expression` makes of `v`, such as a field of it or the elements of a list. */
export function derived(values: Values, type: TypeTree, expression: string): Values {
  return {
    type,
    rows: `SELECT ${expression} AS v, file FROM (${values.rows})`,
    parts: values.parts,
  };
}

/** The name of a file with a value `v` that meets a condition. */
export async function fileWhere(
  values: Omit<Values, 'type'>,
  condition: string,
  inspector: Inspector,
): Promise<string | undefined> {
  const [found] = await inspector.ask(
    `SELECT file FROM (${values.rows}) WHERE v IS NOT NULL AND (${condition}) LIMIT 1`,
  );
  if (!found) {
    return undefined;
  }
  return (values.parts.find(({ path }) => path === found[0]) ?? values.parts[0])?.file.name;
}
