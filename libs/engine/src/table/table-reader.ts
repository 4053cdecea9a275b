import {
  type Aggregate,
  compute,
  type Evidence,
  MAX_TIES,
  MeasureError,
  type Term,
} from '#libs/measures';
import { Exact } from '#libs/results';
import type { Row } from '#libs/sources';
import { allOf, isNumeric } from '#libs/sql';
import { readEngineMoment } from '#libs/time';
import { parseEngineNumber } from '../measuring/engine-number.js';
import {
  combineStats,
  failureOf,
  groupKey,
  type GroupReading,
  type Measured,
  type Measurement,
  type MeasurementReader,
  type QueryStats,
  type Samples,
  UNGROUPED,
} from '../measuring/measurement.js';
import { type CandidatesPlan, COUNT_ALL_ROWS } from './plan.js';
import { equalTo, fetchSample } from './samples.js';
import { type ScanRequest, type ScanValues, TooManyGroups } from './scan.js';
import type { Scanned, ScanOutcome } from './shared-scan.js';
import type { ScanResults } from './shared-scans.js';
import type { TableCheck } from './table-check.js';

// A scan identifies a group by the JSON list of its key values. That is the `groupId` below.

/** The id of the one group of a check without `group_by`. */
const ONLY_GROUP_ID = '[]';
/** No group has this id, so it reads the values over no rows. */
const ABSENT_GROUP_ID = 'absent';

/**
 * Gives the reader of one request from the results of the shared scans. The request has either one
 * check for all its partitions, or one check for each.
 */
export function tableReaderFor(
  checks: readonly TableCheck[],
  results: ScanResults,
): MeasurementReader {
  const readers = checks.map((check) => new TableReader(check, results));
  const byPartition = new Map(
    checks.map(({ request }, index) => [request.partitions[0], readers[index]]),
  );
  return (partition) => ((byPartition.get(partition) ?? readers[0]) as TableReader).read(partition);
}

/** Computes one check's measurements from the aggregates that its scans returned. */
class TableReader {
  /** Caches each group's `groupKey` by its id, since the same groups recur in every partition. */
  private readonly groupKeys = new Map<string, string>();

  constructor(
    private readonly check: TableCheck,
    private readonly results: ScanResults,
  ) {}

  read(partition: number): Measurement {
    const { scanRequests, request } = this.check;
    const outcomes = scanRequests.map((scanRequest) => this.outcomeOf(scanRequest, partition));
    const failure = outcomes.find((outcome) => outcome.kind === 'failure');
    if (failure) {
      return failure;
    }

    // A further scan of the plain table only counts its rows, so its SQL and time are not shown.
    const stats = combineStats(
      outcomes.filter((_, index) => index === 0 || scanRequests[index]?.target.shape !== null),
    );

    const { maxGroups } = request.query;
    const groupIds = this.valuesOf(COUNT_ALL_ROWS, partition).groupIdsIn(partition);
    if (groupIds.length > maxGroups) {
      return failureOf(new TooManyGroups(maxGroups), stats);
    }
    try {
      return this.readGroups(partition, groupIds, stats);
    } catch (error) {
      return failureOf(error, stats);
    }
  }

  private readGroups(partition: number, groupIds: readonly string[], stats: QueryStats): Measured {
    const { request, plan } = this.check;
    const isGrouped = request.query.groupBy.length > 0;
    const readings = new Map<string, GroupReading>();
    const identities = new Map<string, string>();
    const idle = new Set<string>();
    for (const groupId of isGrouped ? groupIds : [ONLY_GROUP_ID]) {
      const reading = this.readGroup(partition, groupId);
      const key = this.groupKeyOf(partition, groupId);
      if (identities.has(key)) {
        throw new MeasureError('two different groups are shown alike; cast the column in from');
      }
      identities.set(key, groupId);
      // A group whose rows the filters all leave out gets no reading.
      if (isGrouped && reading.rowsTested === 0) {
        idle.add(key);
      } else {
        readings.set(key, reading);
      }
    }

    // A query that lists bad rows has no `rowsTested`. If it finds none, its tables need not be
    // empty.
    const isEmpty =
      plan.rowsTested !== null &&
      groupIds.every((groupId) => Number(this.number(COUNT_ALL_ROWS, partition, groupId)) === 0);
    const absent = isGrouped
      ? { ...this.readGroup(partition, ABSENT_GROUP_ID), sample: undefined }
      : (readings.get(UNGROUPED) as GroupReading);
    return {
      kind: 'measured',
      readings,
      identities: isGrouped ? identities : undefined,
      idle,
      absent,
      isEmpty,
      ...stats,
    };
  }

  /** The `groupKey` of a group, which holds its values as results show them. */
  private groupKeyOf(partition: number, groupId: string): string {
    const cached = this.groupKeys.get(groupId);
    if (cached !== undefined) {
      return cached;
    }

    const { request, groupColumns } = this.check;
    const keyValues = JSON.parse(groupId) as Row;
    const entries = request.query.groupBy.map((name, index): [string, string | null] => {
      const label = groupColumns[index]?.label;
      return [name, label ? this.text(label, partition, groupId) : (keyValues[index] ?? null)];
    });
    const key = entries.length > 0 ? groupKey(Object.fromEntries(entries)) : UNGROUPED;
    this.groupKeys.set(groupId, key);
    return key;
  }

  private readGroup(partition: number, groupId: string): GroupReading {
    const { value, valueType, rowsTested, evidence } = this.check.plan;
    const valueOf = (term: Term): Exact | null =>
      term.kind === 'moment'
        ? this.timeOfJudging(term.unit, partition)
        : this.number(term, partition, groupId);
    const reading: GroupReading = {
      value: value.kind === 'candidates' ? null : compute(value, valueOf),
      ...valueType,
      rowsTested: rowsTested && Number(this.text(rowsTested, partition, groupId) ?? 0),
      sample: evidence ? () => this.fetchFailedRows(evidence, partition, groupId) : undefined,
    };
    return value.kind === 'candidates'
      ? { ...reading, ...this.readCandidates(value, partition, groupId) }
      : reading;
  }

  private readCandidates(
    { list, column }: CandidatesPlan,
    partition: number,
    groupId: string,
  ): Pick<GroupReading, 'value' | 'candidates' | 'detail'> {
    const json = this.text(list, partition, groupId) ?? '[]';
    const tied = JSON.parse(json) as [text: string, rank: string][];
    if (tied.length > MAX_TIES) {
      return { value: null, detail: `more than ${MAX_TIES} values are tied` };
    }
    tied.sort((a, b) => Number(a[1]) - Number(b[1]));

    const isNumber = isNumeric(column) || column.family === 'boolean';
    const candidates = tied.map(([text]) => (isNumber ? (parseEngineNumber(text) ?? text) : text));
    const [first = null] = candidates;
    return {
      value: typeof first === 'string' ? null : first,
      candidates,
      detail: tied.length > 1 ? `${tied.length} values are tied` : undefined,
    };
  }

  private fetchFailedRows(
    evidence: Evidence,
    partition: number,
    groupId: string,
  ): Promise<Samples | null> {
    const { warehouse, request, rows, groupColumns } = this.check;
    const groupSql = groupColumns.map((column) => column.key);
    const scope = allOf(
      rows.partitioner?.only(partition) ?? null,
      equalTo(groupSql, JSON.parse(groupId) as Row, rows.dialect),
    );
    const foundKeys = evidence.keys ? this.text(evidence.keys.found, partition, groupId) : null;
    const { columns } = request.samples;
    return fetchSample(warehouse, { rows, evidence, scope, foundKeys, columns });
  }

  /** The present, or the partition's end if that is earlier, in seconds since 1970. */
  private timeOfJudging(unit: 'second' | 'day', partition: number): Exact {
    const { warehouse, request, rows } = this.check;
    const { now, calendar } = request;
    const end = rows.partitioner && calendar ? calendar.start(partition + 1).getTime() : Infinity;
    if (unit === 'second') {
      return new Exact(Math.min(now.getTime(), end)).div(1000);
    }
    // The end belongs to the next partition, so the day is that of the millisecond before it.
    const { today } = warehouse.clocksAt(new Date(Math.min(now.getTime(), end - 1)));
    return new Exact(Date.parse(today) / 1000);
  }

  private number(aggregate: Aggregate, partition: number, groupId: string): Exact | null {
    const text = this.text(aggregate, partition, groupId);
    if (text === null) {
      return aggregate.isCount ? new Exact(0) : null;
    }
    if (aggregate.momentIn !== undefined) {
      const { seconds, fraction } = readEngineMoment(text, aggregate.momentIn);
      return new Exact(seconds).plus(fraction);
    }
    const number = parseEngineNumber(text);
    // The text stays out of the message: it may be a row's private data.
    if (!number) {
      throw new MeasureError('the value of its SQL is not a number; cast it to one');
    }
    return number;
  }

  private text(aggregate: Aggregate, partition: number, groupId: string): string | null {
    return this.valuesOf(aggregate, partition).text(aggregate, partition, groupId);
  }

  /**
   * The values of the scan that computed `aggregate`. `read` has made sure that it did not fail.
   */
  private valuesOf({ shape }: Aggregate, partition: number): ScanValues {
    const scanRequest = this.check.scanRequestByShape.get(shape) as ScanRequest;
    return (this.outcomeOf(scanRequest, partition) as Scanned).values;
  }

  private outcomeOf(scanRequest: ScanRequest, partition: number): ScanOutcome {
    const outcome = this.results.get(scanRequest)?.get(partition);
    return outcome ?? failureOf(new Error('the partition was not scanned'));
  }
}
