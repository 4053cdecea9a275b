// Masking has three levels, and each builds on the one before it:
//
// 1. This file matches a name against the `mask` patterns.
// 2. `maskerFor` decides for a whole column, which a `from` query may have computed from a masked
// one.
// 3. `fieldMaskerFor` adds the fields inside columns. Checks on tables use that one.

import { fitsWildcard } from '../wildcard.js';

/** What a sample shows in place of a masked value. */
export const MASK = '[masked]';

export type NameTest = (name: string) => boolean;

const normalizeName = (name: string): string => name.trim().replaceAll(' ', '_');

/**
 * Whether a name fits any of the patterns. It is compared as loosely as checks name columns, and a
 * repeated header such as `email_2` counts as `email` too.
 */
export function fitsAnyPattern(name: string, patterns: readonly string[]): boolean {
  const normalized = normalizeName(name);
  const spellings = [normalized, normalized.replace(/_\d+$/, '')];
  return spellings.some((spelling) =>
    patterns.some((pattern) => fitsWildcard(spelling, normalizeName(pattern))),
  );
}

/**
 * Gives the test of whether the patterns name a column of `table`. A pattern is `column` or
 * `table.column`. If `table` is null, the column may be of any table.
 */
export function nameMatcherFor(table: string | null, patterns: readonly string[]): NameTest {
  const columnPatterns = [...patterns];
  for (const pattern of patterns) {
    const parts = pattern.split('.');
    const tablePattern = parts.at(-2);
    if (tablePattern !== undefined && (table === null || fitsWildcard(table, tablePattern))) {
      columnPatterns.push(parts.at(-1) ?? '');
    }
  }
  return (column) => fitsAnyPattern(column, columnPatterns);
}
