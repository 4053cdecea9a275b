import type { DiffSide, RowDiff } from '#libs/model';
import { findColumn } from '#libs/sql';
import type { Written } from './query-shapes.js';
import { selectionOf } from './read-selection.js';

/** Builds a query that compares two tables row by row. */
export function rowDiff({
  against,
  except = [],
  tolerance = {},
  ...written
}: Written<'row_diff'>): RowDiff {
  const side = (given: Omit<typeof written, 'type'>): DiffSide => ({
    ...selectionOf(given),
    key: given.key,
    columns: given.columns ?? null,
  });
  const own = side(written);
  const other = side({ ...written, from: undefined, ...against, key: against.key ?? written.key });
  if (
    own.key.length === 0 ||
    own.key.length !== other.key.length ||
    own.columns?.length !== other.columns?.length
  ) {
    throw new Error('both sides need the same number of key columns, and of other columns');
  }

  if (except.length > 0 && own.columns) {
    throw new Error('give either columns or except');
  }
  const tolerances = Object.entries(tolerance);
  const keyColumn = [...except, ...Object.keys(tolerance)].find((name) =>
    findColumn(name, own.key),
  );
  if (keyColumn !== undefined) {
    throw new Error(`"${keyColumn}" is part of the key, which must be equal on both sides`);
  }

  // Stored history is tied to the query, so a key that is not used must be absent.
  return {
    type: 'row_diff',
    source: own.source,
    own,
    other,
    ...(except.length > 0 && { except }),
    ...(tolerances.length > 0 && { tolerances }),
  };
}
