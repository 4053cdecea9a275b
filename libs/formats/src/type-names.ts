import type { Dataset } from './imports.js';
import type { Translation } from './translation.js';

/** DuckDB takes these standard names, but reports the type under its own. */
const DUCKDB_NAMES = new Map([
  ['character varying', 'varchar'],
  ['character', 'varchar'],
  ['text', 'varchar'],
  ['string', 'varchar'],
  ['numeric', 'decimal'],
  ['real', 'float'],
  ['double precision', 'double'],
  ['timestamp without time zone', 'timestamp'],
  ['time without time zone', 'time'],
]);

export function isOnDuckDb({ source }: Dataset, translation: Translation): boolean {
  return translation.context.sources.get(source)?.type === 'duckdb';
}

/** The names of `written` and its synonyms, as the dataset's engine might report them. */
export function typeNames(
  written: string,
  synonyms: readonly (readonly string[])[],
  isDuckDb: boolean,
): string[] {
  const name = written.toLowerCase().replace(/\s+/g, ' ');
  const names = [name, ...(synonyms.find((group) => group.includes(name)) ?? [])];
  const reported = isDuckDb ? names.flatMap((known) => DUCKDB_NAMES.get(known) ?? []) : [];
  return [...new Set([...names, ...reported])];
}
