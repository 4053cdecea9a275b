import type { StreamSourceConfig } from '#libs/config';
import {
  attachSample,
  type Evaluation,
  type JudgeMemory,
  measureWindows,
  type Sampleable,
  type StreamCheck,
  WindowJudge,
  type WindowLabel,
} from '#libs/engine';
import { seriesKey, type StreamQuery } from '#libs/model';
import { isoText } from '#libs/records';
import type { Variables } from '#libs/sql';
import { messageOf, suggestion } from '#libs/text';
import type { Clock } from '#libs/time';
import { type FieldsRead, fieldsReadBy, looseName, withInstants } from './fields.js';
import type { Intake } from './intake.js';
import { Lane } from './lane.js';
import type { Incident } from './lane-state.js';
import { RowMaker } from './row-maker.js';
import type { ClosedWindow } from './rows.js';
import type { FieldState } from './table/column-types.js';
import { LaneTable, type Run } from './table/lane-table.js';
import type { WindowDatabase } from './table/window-database.js';

/** Results are handed on in lots of about this many, so that few are in memory at once. */
const LOT = 500;

export interface StreamProcessorOptions {
  source: StreamSourceConfig;
  clock: Clock;
  variables?: Variables;
  /** For how many failing windows of each check events are shown. Each costs a query. */
  mostSampled?: number;
  signal?: AbortSignal;
}

/** One check's results for one window, or for an incident. */
export interface WindowVerdicts {
  check: StreamCheck;
  /** Null for an incident. */
  window: { startMs: number; endMs: number } | null;
  evaluations: Evaluation[];
}

export type Sink = (lot: WindowVerdicts[]) => Promise<void>;

export interface ChecksCheckpoint {
  fields: [string, FieldState][];
  /** By the check's id and series. */
  judges: Record<string, JudgeMemory>;
}

interface Watched {
  judge: WindowJudge;
  fields: FieldsRead;
  sampled: number;
}

/** The checks that share a lane, and the measuring and judging of its closed windows. */
export class LaneChecks {
  readonly query: StreamQuery;
  readonly rows: RowMaker;
  readonly lane: Lane;
  private readonly watched: Watched[];
  private readonly table: LaneTable;

  constructor(
    readonly checks: readonly StreamCheck[],
    readonly intake: Intake,
    private readonly options: StreamProcessorOptions,
  ) {
    const { source, clock, variables = {} } = options;
    this.query = (checks[0] as StreamCheck).query;
    this.watched = checks.map((check) => ({
      judge: new WindowJudge(check, variables, clock.now(), source.timezone),
      fields: fieldsReadBy(check),
      sampled: 0,
    }));
    const [certain, possible] = (['certain', 'possible'] as const).map((kind) =>
      this.watched.flatMap(({ fields }) => fields[kind]),
    ) as [string[], string[]];
    this.rows = new RowMaker(
      this.query,
      intake,
      [...certain, ...possible],
      this.query.groupBy,
      source.timezone,
    );
    this.lane = new Lane(this.query, this.rows, source, clock);
    this.table = new LaneTable(this.query, this.rows.projection, this.rows.keySlots, certain);
  }

  get judges(): WindowJudge[] {
    return this.watched.map(({ judge }) => judge);
  }

  /** A time as its results show it. */
  show(ms: number): string | number {
    return this.lane.isNumeric ? Number((ms / this.rows.unitMs).toPrecision(16)) : isoText(ms);
  }

  async judgeWindows(
    windows: readonly ClosedWindow[],
    database: WindowDatabase,
    sink: Sink,
  ): Promise<void> {
    for (const run of this.table.runsOf(windows, this.lane.isNumeric === true)) {
      await this.judgeRun(run, database, sink);
    }
  }

  judgeIncident({ kind, message, checkId }: Incident): WindowVerdicts[] {
    return this.watched.flatMap(({ judge }) => {
      if (
        (kind === 'silence' && !judge.watchesSilence) ||
        (checkId && checkId !== judge.check.id)
      ) {
        return [];
      }
      const evaluation =
        kind === 'fault'
          ? judge.fault('client_error', message)
          : judge.silence(message, kind === 'silence');
      return { check: judge.check, window: null, evaluations: [evaluation] };
    });
  }

  /** At the end of the input, a field that no event had is a mistake in the check. */
  judgeUnseenFields(): WindowVerdicts[] {
    if (this.lane.latest === null || this.lane.stopped !== null) {
      return [];
    }
    return this.watched.flatMap(({ judge, fields }) => {
      const name = fields.certain.find((one) => !this.table.isSeen(one));
      if (name === undefined) {
        return [];
      }
      return {
        check: judge.check,
        window: null,
        evaluations: [judge.fault('client_error', this.unseenNote(name, ''))],
      };
    });
  }

  save(): ChecksCheckpoint {
    const judges = Object.fromEntries(
      this.judges.map((judge) => [this.keyOf(judge), judge.series.save()]),
    );
    return { fields: this.table.save(), judges };
  }

  restore({ fields, judges }: ChecksCheckpoint): void {
    this.table.restore(fields);
    for (const judge of this.judges) {
      judge.series.restore(judges[this.keyOf(judge)] ?? []);
    }
  }

  private async judgeRun(
    { windows, columns, unseen }: Run,
    database: WindowDatabase,
    sink: Sink,
  ): Promise<void> {
    const { source, clock, variables = {}, signal } = this.options;
    const requests = this.watched.map(({ judge: { check }, fields }) => {
      const read = [this.query.timeColumn, ...fields.certain, ...fields.possible].map(looseName);
      const own = columns.map(({ name }) => name).filter((name) => read.includes(looseName(name)));
      return { check: withInstants(check), variables, sampleColumns: check.samples.columns ?? own };
    });
    const nested = columns.filter(({ castTo }) => castTo === 'JSON').map(({ name }) => name);
    const ends = windows.map(({ endMs }) => endMs);
    const readers = await database
      .load(windows, columns, this.rows.projection.width)
      .then(() =>
        measureWindows(database.asSource(source, nested, clock), requests, ends, { clock, signal }),
      )
      .catch((error: unknown) => (signal?.throwIfAborted(), messageOf(error)));
    const absent = this.watched.map(({ fields }) =>
      fields.certain.find((name) => unseen.includes(looseName(name))),
    );

    let lot: WindowVerdicts[] = [];
    let size: number = 0;
    for (const [index, { startMs, endMs }] of windows.entries()) {
      const label: WindowLabel = {
        startMs,
        start: this.show(startMs),
        end: this.show(endMs),
        ds: new Date(startMs).toISOString(),
      };
      for (const [at, watched] of this.watched.entries()) {
        const { judge } = watched;
        const evaluations =
          typeof readers === 'string'
            ? [judge.fault('internal_error', readers, label)]
            : judge.judge(label, (await readers[at]?.(index)) ?? []);
        if (absent[at] !== undefined) {
          this.withholdPasses(evaluations, absent[at]);
        }
        const shown = this.toSample(watched, evaluations);
        if (shown) {
          await attachSample(shown);
        }
        if (evaluations.length > 0) {
          lot.push({ check: judge.check, window: { startMs, endMs }, evaluations });
        }
        size += evaluations.length;
      }
      if (size < LOT) {
        continue;
      }
      await sink(lot);
      lot = [];
      size = 0;
    }
    await sink(lot);
  }

  /** The last of the gravest, which is the one that an alert tells of. */
  private toSample(watched: Watched, evaluations: readonly Sampleable[]): Sampleable | undefined {
    if (watched.sampled >= (this.options.mostSampled ?? Infinity)) {
      return undefined;
    }
    const last = (status: string): Sampleable | undefined =>
      evaluations.findLast(({ result, sample }) => sample && result.status === status);
    const found = last('fail') ?? last('warning');
    if (found) {
      watched.sampled += 1;
    }
    return found;
  }

  /** With a mistyped field, a count of bad values would pass for ever. */
  private withholdPasses(evaluations: readonly Sampleable[], name: string): void {
    const note = this.unseenNote(name, ' yet');
    for (const evaluation of evaluations) {
      const { result } = evaluation;
      result.message += `; ${note}`;
      if (result.status === 'pass') {
        Object.assign(result, { status: 'skipped', reason: 'no_data' });
      }
    }
  }

  private unseenNote(name: string, when: string): string {
    return `no event has had the field "${name}"${when}${when ? '' : suggestion(name, this.rows.projection.keysSeen)}`;
  }

  private keyOf({ check }: WindowJudge): string {
    return `${check.id} ${seriesKey(check, this.options.variables ?? {})}`;
  }
}
