import { parse, resolve } from 'node:path';
import { type Dataset, qualifiedName } from '../dataset.js';
import type { DuckDbConfig } from './config.js';

/** A table of data files is named by their path, and any other by its database file. */
export function datasetOf(
  { directory, path, tables }: DuckDbConfig,
  table: readonly string[],
): Dataset | null {
  const wanted = table.join('.').toLowerCase();
  for (const [name, files] of Object.entries(tables)) {
    if (name.toLowerCase() === wanted) {
      return { namespace: 'file', name: resolve(directory, files.path.reveal()) };
    }
  }
  if (!path) {
    return null;
  }
  const file = resolve(directory, path.reveal());
  return { namespace: `duckdb://${file}`, name: qualifiedName(table, [parse(file).name, 'main']) };
}
