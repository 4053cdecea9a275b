import type { RowDiff } from '#libs/model';
import { Exact } from '#libs/results';
import type { NextRows, Row } from '#libs/sources';
import { groupDigits } from '#libs/text';
import {
  combineStats,
  failureOf,
  measureEachPartition,
  type Measurement,
  type MeasurementReader,
  type MeasureRequest,
  ungrouped,
} from '../measuring/measurement.js';
import type { Warehouse } from '../measuring/warehouse.js';
import { lookUpRows } from '../table/selected-rows.js';
import { type Both, type ComparedColumns, comparedColumns } from './compared-columns.js';
import {
  type Difference,
  type DifferingKey,
  fetchDiffSample,
  isMaskedOnEitherSide,
} from './diff-sample.js';
import { Fingerprint } from './fingerprint.js';
import { HASH_CELL, haveEqualSums, rowCountOf } from './fingerprint-row.js';
import { KeyComparison } from './key-comparison.js';
import { type KeyRows, mergeKeys } from './merge-keys.js';

/** One partition of a diff, looked up in both warehouses. */
interface Diff {
  warehouses: Both<Warehouse>;
  fingerprints: Both<Fingerprint>;
  columns: ComparedColumns;
}

interface DifferingBuckets {
  buckets: string[];
  /** How many rows of both tables are in them. */
  rowCount: number;
}

interface Tally {
  counts: Record<Difference, number>;
  /** The first keys that differ. */
  sampled: DifferingKey[];
  /** How many rows of both tables the streams stood for. */
  rowsSeen: number;
}

/** Looks up both tables of a diff and their columns. */
export async function lookUpDiff(
  warehouses: Both<Warehouse>,
  request: MeasureRequest<RowDiff>,
  partition: number,
): Promise<Diff> {
  const { query } = request;
  const rows = await Promise.all([
    lookUpRows(warehouses[0], { ...request, query: query.own }, partition),
    lookUpRows(warehouses[1], { ...request, query: query.other }, partition),
  ]);
  const columns = comparedColumns(rows, query);
  const fingerprints: Both<Fingerprint> = [
    new Fingerprint(rows[0], 0, columns, partition),
    new Fingerprint(rows[1], 1, columns, partition),
  ];
  return { warehouses, fingerprints, columns };
}

function differenceOf(here: KeyRows | undefined, there: KeyRows | undefined): Difference {
  if (here && there) {
    return 'changed';
  }
  return here ? 'only here' : 'only there';
}

async function tallyKeys(
  ownRows: NextRows,
  otherRows: NextRows,
  comparison: KeyComparison,
  sampleSize: number,
): Promise<Tally> {
  const tally: Tally = {
    counts: { 'only here': 0, 'only there': 0, changed: 0 },
    sampled: [],
    rowsSeen: 0,
  };
  await mergeKeys(ownRows, otherRows, (here, there) => {
    const rowCounts: Both<number> = [rowCountOf(here?.rows ?? []), rowCountOf(there?.rows ?? [])];
    tally.rowsSeen += rowCounts[0] + rowCounts[1];
    const key = here ?? there;
    if (!key || (here && there && comparison.agrees(here.rows, there.rows))) {
      return;
    }

    const difference = differenceOf(here, there);
    tally.counts[difference] += 1;
    if (tally.sampled.length < sampleSize) {
      const shown = key.rows[0].slice(comparison.shownFrom);
      tally.sampled.push({ difference, hash: key.hash, shown, rowCounts });
    }
  });
  return tally;
}

/** Streams the keys of these buckets from both warehouses, and counts those that differ. */
function compareKeys(
  { warehouses, fingerprints, columns }: Diff,
  comparison: KeyComparison,
  buckets: string[],
): Promise<Tally> {
  const sampleSize = Math.min(...fingerprints.map(({ rows }) => rows.sampleSize));
  const shownKey = sampleSize > 0 ? columns.key : [];
  const sqlOf = (fingerprint: Fingerprint): string =>
    fingerprint.keysSql(
      buckets,
      shownKey.map((pair) => fingerprint.shown(pair, !isMaskedOnEitherSide(pair, fingerprints))),
    );

  return warehouses[0].streamBeside(
    sqlOf(fingerprints[0]),
    warehouses[1],
    sqlOf(fingerprints[1]),
    (ownRows, otherRows) => tallyKeys(ownRows, otherRows, comparison, sampleSize),
  );
}

/** Compares the two sides' answers to `bucketsSql`. */
function compareBuckets(ownRows: readonly Row[], otherRows: readonly Row[]): DifferingBuckets {
  const bucketOf = (row: Row): string => row[HASH_CELL] ?? '';
  const own = new Map(ownRows.map((row) => [bucketOf(row), row]));
  const other = new Map(otherRows.map((row) => [bucketOf(row), row]));

  const allBuckets = new Set([...own.keys(), ...other.keys()]);
  const buckets = [...allBuckets].filter(
    (bucket) => !haveEqualSums(own.get(bucket), other.get(bucket)),
  );
  const rows = buckets.flatMap((bucket) => [own.get(bucket), other.get(bucket)]);
  return { buckets, rowCount: rowCountOf(rows.filter((row) => row !== undefined)) };
}

/**
 * Diffs one partition. Each warehouse hashes its own rows into buckets, and only the buckets that
 * differ have their keys streamed out, as hashes. So equal tables cost one scan each, and memory
 * does not grow with either table.
 */
async function diffPartition(
  warehouses: Both<Warehouse>,
  request: MeasureRequest<RowDiff>,
  partition: number,
): Promise<Measurement> {
  const diff = await lookUpDiff(warehouses, request, partition);
  const [own, other] = await Promise.all([
    warehouses[0].query(diff.fingerprints[0].bucketsSql),
    warehouses[1].query(diff.fingerprints[1].bucketsSql),
  ]);
  const stats = combineStats([own, other]);
  if ('error' in own) {
    return failureOf(own.error, stats);
  }
  if ('error' in other) {
    return failureOf(other.error, stats);
  }

  const rowsTested = Math.max(rowCountOf(own.rows), rowCountOf(other.rows));
  const differing = compareBuckets(own.rows, other.rows);
  if (differing.buckets.length === 0) {
    return { ...ungrouped({ value: new Exact(0), rowsTested }, stats), isEmpty: rowsTested === 0 };
  }

  const comparison = new KeyComparison(diff.columns.values);
  const { counts, sampled, rowsSeen } = await compareKeys(diff, comparison, differing.buckets);
  const value = Exact.sum(...Object.values(counts));
  if (value.isZero()) {
    // The buckets differed and yet no key does. That is a pass only if loose comparisons explain
    // it, and if they saw every row that the buckets counted.
    if (comparison.isLoose && rowsSeen === differing.rowCount) {
      return ungrouped({ value, rowsTested }, stats);
    }
    return failureOf(
      new Error('the rows changed while they were being compared; run the check again'),
      stats,
    );
  }

  const detail = Object.entries(counts)
    .map(([difference, count]) => `${groupDigits(String(count))} ${difference}`)
    .join(', ');
  const sampleRequest = {
    ...diff,
    keyNames: request.query.own.key,
    sampleColumns: request.samples.columns,
  };
  const sample = sampled.length > 0 ? () => fetchDiffSample(sampleRequest, sampled) : undefined;
  return ungrouped({ value, rowsTested, detail, sample }, stats);
}

/**
 * Measures a row diff. Its value is the number of keys whose rows differ between the two tables.
 */
export function measureRowDiff(
  warehouses: Both<Warehouse>,
  request: MeasureRequest<RowDiff>,
): Promise<MeasurementReader> {
  return measureEachPartition(request.partitions, (partition) =>
    diffPartition(warehouses, request, partition),
  );
}
