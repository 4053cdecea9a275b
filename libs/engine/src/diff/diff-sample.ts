import type { Row } from '#libs/sources';
import { findColumn } from '#libs/sql';
import { counted } from '#libs/text';
import { MASK } from '../masking/mask-patterns.js';
import type { Samples } from '../measuring/measurement.js';
import { rowsOf, type Warehouse } from '../measuring/warehouse.js';
import type { Both, ColumnPair, ComparedColumns } from './compared-columns.js';
import { chunked, type Fingerprint } from './fingerprint.js';
import { textCountOf } from './key-comparison.js';

/** A column takes up to three cells, and PostgreSQL allows 1,664 in a row. */
const COLUMNS_PER_QUERY = 400;
const MAX_CHANGES_SHOWN = 20;

export type Difference = 'only here' | 'only there' | 'changed';

export interface DifferingKey {
  difference: Difference;
  hash: string;
  /** The key's values as they may be shown. */
  shown: Row;
  rowCounts: Both<number>;
}

export interface DiffSampleRequest {
  warehouses: Both<Warehouse>;
  fingerprints: Both<Fingerprint>;
  columns: ComparedColumns;
  /** The key's columns as the check names them. */
  keyNames: readonly string[];
  /** The only columns whose values may be shown; null for all. */
  sampleColumns: readonly string[] | null;
}

export function isMaskedOnEitherSide(
  { sides }: ColumnPair,
  [own, other]: Both<Fingerprint>,
): boolean {
  return own.rows.isMasked(sides[0].column.name) || other.rows.isMasked(sides[1].column.name);
}

/** Text goes in quotes, so that a space or an empty text can be seen. */
function formatValue(value: string | null | undefined, family: string): string {
  if (typeof value !== 'string') {
    return 'NULL';
  }
  return family === 'text' ? JSON.stringify(value) : value;
}

/** Says, for each of the pairs that differ between two rows of `valuesSql`, what each side has. */
function changesBetween(
  own: Row,
  other: Row,
  pairs: readonly ColumnPair[],
  isShown: (pair: ColumnPair) => boolean,
): string[] {
  const changes: string[] = [];
  // After the key's hash, each pair has a cell with its shown value, and then its texts.
  let start = 1;
  for (const pair of pairs) {
    const end = start + 1 + textCountOf(pair);
    const [ownShown, ...ownTexts] = own.slice(start, end);
    const [otherShown, ...otherTexts] = other.slice(start, end);
    start = end;

    const agrees = pair.loose
      ? pair.loose.agrees(ownTexts, otherTexts)
      : ownTexts[0] === otherTexts[0];
    if (agrees) {
      continue;
    }
    const [{ column }, { column: otherColumn }] = pair.sides;
    const here = formatValue(ownShown, column.family);
    const there = formatValue(otherShown, otherColumn.family);
    const values = isShown(pair) ? `${here} here, ${there} there` : MASK;
    changes.push(`${column.name}: ${values}`);
  }
  return changes;
}

async function rowsByHash(
  warehouse: Warehouse,
  sql: string,
): Promise<Map<string | null | undefined, Row>> {
  const rows = rowsOf(await warehouse.query(sql));
  return new Map(rows.map((row) => [row[0], row]));
}

/**
 * Fetches the changed columns of these keys, in words, by hash. Each key must have one row on each
 * side.
 */
async function fetchChanges(
  request: DiffSampleRequest,
  hashes: readonly string[],
): Promise<Map<string, string[]>> {
  const { warehouses, fingerprints, columns, sampleColumns } = request;
  const names = columns.values.map(({ sides }) => sides[0].column.name);
  const chosen = sampleColumns?.map((name) => findColumn(name, names)) ?? names;
  const isShown = (pair: ColumnPair): boolean =>
    chosen.includes(pair.sides[0].column.name) && !isMaskedOnEitherSide(pair, fingerprints);

  const changes = new Map(hashes.map((hash): [string, string[]] => [hash, []]));
  if (hashes.length === 0) {
    return changes;
  }
  for (const pairs of chunked(columns.values, COLUMNS_PER_QUERY)) {
    const [own, other] = await Promise.all([
      rowsByHash(warehouses[0], fingerprints[0].valuesSql(hashes, pairs, isShown)),
      rowsByHash(warehouses[1], fingerprints[1].valuesSql(hashes, pairs, isShown)),
    ]);
    for (const [hash, found] of changes) {
      const here = own.get(hash);
      const there = other.get(hash);
      if (here && there) {
        found.push(...changesBetween(here, there, pairs, isShown));
      }
    }
  }
  return changes;
}

const hasOneRowEach = ({ rowCounts }: DifferingKey): boolean =>
  rowCounts.every((count) => count === 1);

function describeChanges(key: DifferingKey, changes: readonly string[]): string {
  if (key.difference !== 'changed') {
    return '';
  }
  if (!hasOneRowEach(key)) {
    return `${counted(key.rowCounts[0], 'row')} here, ${key.rowCounts[1]} there`;
  }
  const unshown = changes.length - MAX_CHANGES_SHOWN;
  const rest = unshown > 0 ? [`and ${counted(unshown, 'more column')}`] : [];
  return [...changes.slice(0, MAX_CHANGES_SHOWN), ...rest].join('; ');
}

/**
 * Builds a diff's sample, with a row for each key. If any key has changed, `_changes` names the
 * columns that differ, with the values of both sides.
 */
export async function fetchDiffSample(
  request: DiffSampleRequest,
  keys: readonly DifferingKey[],
): Promise<Samples> {
  const hashes = keys.filter(hasOneRowEach).map((key) => key.hash);
  const changes = await fetchChanges(request, hashes);
  const hasChanges = keys.some((key) => key.difference === 'changed');
  return keys.map((key) => ({
    ...Object.fromEntries(request.keyNames.map((name, index) => [name, key.shown[index] ?? null])),
    _difference: key.difference,
    ...(hasChanges && { _changes: describeChanges(key, changes.get(key.hash) ?? []) }),
  }));
}
