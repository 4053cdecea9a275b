import type { RowDiff } from '#libs/model';
import { Exact } from '#libs/results';
import type { Row } from '#libs/sources';
import { groupDigits } from '#libs/text';
import {
  failureOf,
  type Measurement,
  oneByOne,
  type Reader,
  type Request,
  single,
  together,
} from '../measurement.js';
import { lookUpRows } from '../table/selected-rows.js';
import type { Warehouse } from '../warehouse.js';
import { type Both, type ComparedColumns, comparedColumns } from './compared-columns.js';
import {
  type Difference,
  type DifferingKey,
  fetchDiffSample,
  isMaskedOnEitherSide,
} from './diff-sample.js';
import { Fingerprint } from './fingerprint.js';
import { haveEqualSums, KeyComparison } from './key-comparison.js';
import { mergeKeys, rowCountOf } from './merge-keys.js';

/** One partition of a diff, looked up in both warehouses. */
interface Diff {
  warehouses: Both<Warehouse>;
  prints: Both<Fingerprint>;
  columns: ComparedColumns;
}

interface Tally {
  counts: Record<Difference, number>;
  /** The first keys that differ. */
  sampled: DifferingKey[];
  /** How many rows of both tables the streams stood for. */
  rowsSeen: number;
}

export async function lookUpDiff(
  warehouses: Both<Warehouse>,
  request: Request<RowDiff>,
  partition: number,
): Promise<Diff> {
  const { query } = request;
  const rows = await Promise.all([
    lookUpRows(warehouses[0], { ...request, query: query.own }, partition),
    lookUpRows(warehouses[1], { ...request, query: query.other }, partition),
  ]);
  const columns = comparedColumns(rows, query);
  const prints: Both<Fingerprint> = [
    new Fingerprint(rows[0], 0, columns, partition),
    new Fingerprint(rows[1], 1, columns, partition),
  ];
  return { warehouses, prints, columns };
}

function compareKeys(
  { warehouses, prints, columns }: Diff,
  comparison: KeyComparison,
  buckets: string[],
): Promise<Tally> {
  const sampleSize = Math.min(...prints.map((print) => print.rows.sampleSize));
  const shownKey = sampleSize > 0 ? columns.key : [];
  const sqlOf = (print: Fingerprint): string =>
    print.keysSql(
      buckets,
      shownKey.map((pair) => print.shown(pair, !isMaskedOnEitherSide(pair, prints))),
    );

  return warehouses[0].streamBeside(
    sqlOf(prints[0]),
    warehouses[1],
    sqlOf(prints[1]),
    async (ownRows, otherRows) => {
      const tally: Tally = {
        counts: { 'only here': 0, 'only there': 0, changed: 0 },
        sampled: [],
        rowsSeen: 0,
      };
      await mergeKeys(ownRows, otherRows, (here, there) => {
        const rowCounts: Both<number> = [
          rowCountOf(here?.rows ?? []),
          rowCountOf(there?.rows ?? []),
        ];
        tally.rowsSeen += rowCounts[0] + rowCounts[1];
        const key = here ?? there;
        if (!key || (here && there && comparison.agrees(here.rows, there.rows))) {
          return;
        }

        const difference = here && there ? 'changed' : here ? 'only here' : 'only there';
        tally.counts[difference] += 1;
        if (tally.sampled.length < sampleSize) {
          tally.sampled.push({
            difference,
            hash: key.hash,
            shown: key.rows[0].slice(comparison.shownFrom),
            rowCounts,
          });
        }
      });
      return tally;
    },
  );
}

/**
 * Each warehouse hashes its own rows into buckets. Only the keys of buckets that differ leave it,
 * as hashes, in a stream; so equal tables cost one scan each, and memory does not grow with either.
 */
async function diffPartition(
  warehouses: Both<Warehouse>,
  request: Request<RowDiff>,
  partition: number,
): Promise<Measurement> {
  const diff = await lookUpDiff(warehouses, request, partition);
  const answers = await Promise.all([
    warehouses[0].ask(diff.prints[0].bucketsSql),
    warehouses[1].ask(diff.prints[1].bucketsSql),
  ]);
  const attempt = together(answers);
  const sides: Map<string, Row>[] = [];
  for (const answer of answers) {
    if ('error' in answer) {
      return failureOf(answer.error, attempt);
    }
    sides.push(new Map(answer.rows.map((row) => [row[0] ?? '', row])));
  }

  const buckets = new Set(sides.flatMap((side) => [...side.keys()]));
  const differing = [...buckets].filter(
    (bucket) => !haveEqualSums(sides[0]?.get(bucket), sides[1]?.get(bucket)),
  );
  const rowsTested = Math.max(...sides.map((side) => rowCountOf([...side.values()])));
  if (differing.length === 0) {
    return single({ value: new Exact(0), rowsTested }, attempt, rowsTested === 0);
  }

  const comparison = new KeyComparison(diff.columns.values);
  const { counts, sampled, rowsSeen } = await compareKeys(diff, comparison, differing);
  const value = Exact.sum(...Object.values(counts));
  if (value.isZero()) {
    // The buckets differed, so a pass needs a reason: loose comparisons, made on every row that was
    // in them.
    const rowsExpected = differing.reduce(
      (sum, bucket) =>
        sum + sides.reduce((rows, side) => rows + Number(side.get(bucket)?.[1] ?? 0), 0),
      0,
    );
    if (comparison.isLoose && rowsSeen === rowsExpected) {
      return single({ value, rowsTested }, attempt);
    }
    return failureOf(
      new Error('the rows changed while they were being compared; run the check again'),
      attempt,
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
  return single({ value, rowsTested, detail, sample }, attempt);
}

export function measureRowDiff(
  warehouses: Both<Warehouse>,
  request: Request<RowDiff>,
): Promise<Reader> {
  return oneByOne(request.partitions, (partition) => diffPartition(warehouses, request, partition));
}
