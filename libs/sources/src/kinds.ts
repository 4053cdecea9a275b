import { clickHouse } from './clickhouse/kind.js';
import { duckDb } from './duckdb/kind.js';
import { mySql } from './mysql/kind.js';
import { postgres } from './postgres/kind.js';
import type { SourceKind } from './source-kind.js';
import { trino } from './trino/kind.js';

/** Every kind of warehouse. This is the only list of them. */
const KINDS = [postgres, duckDb, mySql, clickHouse, trino] as const;

/** The settings of a source of any kind. `type` tells them apart. */
export type SourceConfig = Parameters<(typeof KINDS)[number]['openDriver']>[0];

export const SOURCE_KINDS: readonly SourceKind<SourceConfig>[] = KINDS;

export function kindOf({ type }: SourceConfig): SourceKind<SourceConfig> {
  const kind = SOURCE_KINDS.find((candidate) => candidate.type === type);
  if (!kind) {
    throw new Error(`unknown type of source "${type}"`);
  }
  return kind;
}
