import {
  type Aggregate,
  compute,
  MeasureError,
  MOST_TIES,
  type Shape,
  type Term,
} from '#libs/measures';
import type { TableQuery } from '#libs/model';
import { Exact } from '#libs/results';
import type { Row } from '#libs/sources';
import { allOf, isNumeric } from '#libs/sql';
import { readEngineMoment } from '#libs/time';
import {
  type Attempt,
  failureOf,
  groupKey,
  type Measured,
  type Measurement,
  numberIn,
  type Reading,
  type Request,
  together,
} from '../measurement.js';
import type { Warehouse } from '../warehouse.js';
import { type GroupColumn, groupColumnsIn } from './grouping.js';
import { aggregatesOf, ALL_ROWS, type Plan, planQuery } from './plan.js';
import { lookUpRows, type Rows } from './selected-rows.js';
import { equalTo, fetchSample } from './samples.js';
import { type Cells, type Target, tooManyGroups } from './scan.js';
import type { Probe } from './shared-scan.js';

/** No group has this key, since each is a JSON list. */
const ABSENT = 'absent';
const NO_GROUP = '[]';

/** A table query that is ready to run: the scans that it needs, and how to read their answers. */
export class TableCheck {
  /** One for each shape of rows. Those that give the value come first. */
  readonly scans: { target: Target; probe: Probe }[] = [];
  private readonly probeOf = new Map<Shape | null, Probe>();
  private readonly groupColumns: GroupColumn[];
  private readonly groups: string[];
  /** The same groups come in partition after partition. */
  private readonly keys = new Map<string, string>();

  private constructor(
    private readonly warehouse: Warehouse,
    private readonly request: Request<TableQuery>,
    readonly rows: Rows,
    private readonly plan: Plan,
  ) {
    const { query, partitions } = request;
    this.groupColumns = groupColumnsIn(rows, query.groupBy, request.groupCounterparts);
    this.groups = this.groupColumns.map((column) => column.key);
    const labels = this.groupColumns.flatMap((column) => column.label ?? []);
    const byShape = new Map<string, Probe>();
    for (const aggregate of [...aggregatesOf(plan), ...labels]) {
      const { shape } = aggregate;
      const key = JSON.stringify(shape);
      let probe = byShape.get(key);
      if (!probe) {
        byShape.set(key, (probe = { aggregates: [], partitions, into: new Map() }));
        this.scans.push({
          probe,
          target: {
            from: rows.table.sql,
            partitioner: rows.partitioner,
            groups: this.groups,
            maxGroups: query.maxGroups,
            shape,
          },
        });
      }
      probe.aggregates.push(aggregate);
      this.probeOf.set(shape, probe);
    }
  }

  static async prepare(warehouse: Warehouse, request: Request<TableQuery>): Promise<TableCheck> {
    const rows = await lookUpRows(warehouse, request, request.partitions[0] ?? 0);
    return new TableCheck(
      warehouse,
      request,
      rows,
      await planQuery(warehouse, request.query, rows),
    );
  }

  read(partition: number): Measurement {
    const outcomes = this.scans.map(
      ({ probe }) =>
        probe.into.get(partition) ?? failureOf(new Error('the partition was not scanned')),
    );
    const failure = outcomes.find((outcome) => outcome.kind === 'failure');
    if (failure) {
      return failure;
    }
    // The shared scan is not worth showing where it only counted the rows.
    const attempt = together(
      outcomes.filter((_, index) => index === 0 || this.scans[index]?.target.shape !== null),
    );

    const { maxGroups } = this.request.query;
    const found = this.cells(ALL_ROWS, partition).groupsIn(partition);
    if (found.length > maxGroups) {
      return failureOf(tooManyGroups(maxGroups), attempt);
    }
    try {
      return { kind: 'measured', ...this.readings(partition, found), ...attempt };
    } catch (error) {
      return failureOf(error, attempt);
    }
  }

  private readings(
    partition: number,
    found: readonly string[],
  ): Omit<Measured, 'kind' | keyof Attempt> {
    const { groupBy } = this.request.query;
    const readings = new Map<string, Reading>();
    const identities = new Map<string, string>();
    const idle = new Set<string>();
    for (const group of groupBy.length > 0 ? found : [NO_GROUP]) {
      const reading = this.reading(partition, group);
      const key = this.keyOf(partition, group);
      if (identities.has(key)) {
        throw new MeasureError('two different groups are shown alike; cast the column in from');
      }
      identities.set(key, group);
      // A group that the filters leave out is not one of this check's.
      if (groupBy.length > 0 && reading.rowsTested === 0) {
        idle.add(key);
      } else {
        readings.set(key, reading);
      }
    }
    // That a query for bad rows finds none says nothing of its tables.
    const isEmpty =
      this.plan.rowsTested !== null &&
      found.every((group) => Number(this.number(ALL_ROWS, partition, group)) === 0);
    const absent =
      groupBy.length > 0
        ? { ...this.reading(partition, ABSENT), sample: undefined }
        : (readings.get(groupKey(null)) as Reading);
    return {
      readings,
      identities: groupBy.length > 0 ? identities : undefined,
      idle,
      absent,
      isEmpty,
    };
  }

  private keyOf(partition: number, group: string): string {
    let key = this.keys.get(group);
    if (key === undefined) {
      const values = (JSON.parse(group) as Row).map((value, index) => {
        const label = this.groupColumns[index]?.label;
        return label ? this.text(label, partition, group) : value;
      });
      const named = this.request.query.groupBy.map((name, index): [string, string | null] => [
        name,
        values[index] ?? null,
      ]);
      this.keys.set(group, (key = groupKey(named.length > 0 ? Object.fromEntries(named) : null)));
    }
    return key;
  }

  private reading(partition: number, group: string): Reading {
    const { value, rowsTested, evidence } = this.plan;
    const valueOf = (term: Term): Exact | null =>
      term.kind === 'moment'
        ? this.moment(term.unit, partition)
        : this.number(term, partition, group);
    const { rows, request, warehouse } = this;
    const reading: Reading = {
      value: value.kind === 'candidates' ? null : compute(value, valueOf),
      ...this.plan.valueType,
      rowsTested: rowsTested && Number(this.text(rowsTested, partition, group) ?? 0),
      sample: evidence
        ? () => {
            const scope = allOf(
              rows.partitioner?.only(partition) ?? null,
              equalTo(this.groups, JSON.parse(group) as Row, rows.dialect),
            );
            const foundKeys = evidence.keys
              ? this.text(evidence.keys.found, partition, group)
              : null;
            return fetchSample(warehouse, {
              rows,
              evidence,
              scope,
              foundKeys,
              columns: request.samples.columns,
            });
          }
        : undefined,
    };
    return value.kind === 'candidates'
      ? { ...reading, ...this.candidates(value, partition, group) }
      : reading;
  }

  private candidates(
    { list, column }: Plan['value'] & { kind: 'candidates' },
    partition: number,
    group: string,
  ): Pick<Reading, 'value' | 'candidates' | 'detail'> {
    const tied = (
      JSON.parse(this.text(list, partition, group) ?? '[]') as [text: string, place: string][]
    ).sort((a, b) => Number(a[1]) - Number(b[1]));
    if (tied.length > MOST_TIES) {
      return { value: null, detail: `more than ${MOST_TIES} values are tied` };
    }
    const isNumber = isNumeric(column) || column.family === 'boolean';
    const candidates = tied.map(([text]) => (isNumber ? (numberIn(text) ?? text) : text));
    const [first = null] = candidates;
    return {
      value: typeof first === 'string' ? null : first,
      candidates,
      detail: tied.length > 1 ? `${tied.length} values are tied` : undefined,
    };
  }

  private moment(unit: 'second' | 'day', partition: number): Exact {
    const { now, calendar } = this.request;
    const end =
      this.rows.partitioner && calendar ? calendar.start(partition + 1).getTime() : Infinity;
    if (unit === 'second') {
      return new Exact(Math.min(now.getTime(), end)).div(1000);
    }
    return new Exact(
      Date.parse(this.warehouse.clocksAt(new Date(Math.min(now.getTime(), end - 1))).today) / 1000,
    );
  }

  private cells({ shape }: Aggregate, partition: number): Cells {
    return (this.probeOf.get(shape)?.into.get(partition) as { cells: Cells }).cells;
  }

  private text(aggregate: Aggregate, partition: number, group: string): string | null {
    return this.cells(aggregate, partition).text(aggregate, partition, group);
  }

  private number(aggregate: Aggregate, partition: number, group: string): Exact | null {
    const text = this.text(aggregate, partition, group);
    if (text === null) {
      return aggregate.isCount ? new Exact(0) : null;
    }
    if (aggregate.momentIn !== undefined) {
      const { seconds, fraction } = readEngineMoment(text, aggregate.momentIn);
      return new Exact(seconds).plus(fraction);
    }
    const number = numberIn(text);
    // The text stays out of the message: it may be a row's private data.
    if (!number) {
      throw new MeasureError('the value of its SQL is not a number; cast it to one');
    }
    return number;
  }
}
