import type { StreamCheck, WindowJudge } from '#libs/engine';
import { dataSourceOf, digest } from '#libs/model';
import { type Fields, parseJson, parseJsonRoughly } from '#libs/records';
import { frameKey, groupedBy, laneKey } from './grouping.js';
import { type Arrival, Intake } from './intake.js';
import { LaneChecks, type Sink, type StreamProcessorOptions } from './lane-checks.js';
import type { WindowGroupReport } from './lane-state.js';
import { Pacer } from './pacer.js';
import { cellCount, type ClosedWindow, POSITION, type Row, TIME } from './rows.js';
import { drop, settle, type Settling } from './settle.js';
import { type Checkpoint, resume } from './succession.js';
import { WindowDatabase } from './table/window-database.js';
import { timedSchema } from './timed-schema.js';

/** Closed windows are measured in batches of about this many events, or else windows. */
const BATCH_EVENTS = 50_000;
const BATCH_WINDOWS = 2000;
const MOST_REMEMBERED = 200_000;

/** An event that was set aside. */
export interface Rejection {
  position: number;
  reasons: readonly string[];
  /** As it came: the event, or its text if it is not JSON. */
  record: unknown;
  /** The subjects that checks want it published to. */
  subjects: readonly string[];
}

/** The lanes that read messages alike. */
interface Branch {
  intake: Intake;
  lanes: LaneChecks[];
  subjects: string[];
  /** Recent positions that closing windows have refused. Several lanes may refuse one event. */
  deflected: Set<number>;
  /** The time of an event that was found to stop the stream only when its window closed. */
  stopMs: number;
}

/**
 * Runs the checks of one subject, for the command line and for executors alike. Messages go in one
 * at a time, and `drain` judges the windows that they have closed.
 */
export class StreamProcessor {
  /** `source.subject` */
  readonly name: string;
  private readonly branches: Branch[];
  private readonly lanes: LaneChecks[];
  /**
   * Whether events are only measured, so that a long number is worth looking for only in a field
   * that is read.
   */
  private readonly isPlain: boolean;
  private rejections: Rejection[] = [];
  private database: Promise<WindowDatabase> | undefined;
  private text = '';
  private readonly exactly = (): Fields => parseJson(this.text) as Fields;

  constructor(
    readonly checks: readonly StreamCheck[],
    private readonly options: StreamProcessorOptions,
  ) {
    this.name = dataSourceOf(checks[0] as StreamCheck);
    const alike = groupedBy(checks, ({ query }) => digest([query.layout, timedSchema(query)]));
    this.branches = [...alike.values()].map((own) => {
      const { query } = own[0] as StreamCheck;
      const intake = new Intake(
        { layout: query.layout, schema: timedSchema(query) },
        options.clock,
      );
      const lanes = [...groupedBy(own, ({ query }) => laneKey(query)).values()].map(
        (shared) => new LaneChecks(shared, intake, options),
      );
      const subjects = [...new Set(own.flatMap(({ query }) => query.rejectedTo ?? []))];
      return { intake, subjects, lanes, deflected: new Set(), stopMs: Infinity };
    });
    this.lanes = this.branches.flatMap(({ lanes }) => lanes);
    this.isPlain = checks.every(({ query }) => !query.layout && !query.schema);
  }

  get judges(): WindowJudge[] {
    return this.lanes.flatMap(({ judges }) => judges);
  }

  /** How much waits for `drain`, in batches. */
  get backlog(): number {
    let batches = 0;
    for (const { lane, rows } of this.lanes) {
      batches += (lane.closed.length + lane.incidents.length) / BATCH_WINDOWS;
      for (const window of lane.closed) {
        batches += cellCount(window) / rows.projection.width / BATCH_EVENTS;
      }
    }
    return batches;
  }

  /** `position` is a line or a sequence number: from 1, and never falling. */
  push(text: string, position: number): void {
    this.text = text;
    const parsed = this.isPlain ? parseJsonRoughly(text) : parseJson(text);
    for (const branch of this.branches) {
      const arrival = branch.intake.read(parsed, text);
      let lacksTime: string | undefined;
      for (const { lane, rows } of branch.lanes) {
        if (!lane.push(arrival, position, this.isPlain ? this.exactly : undefined)) {
          lacksTime = rows.lacksTime;
        }
      }
      if (lacksTime === undefined && arrival.reasons.length === 0) {
        continue;
      }
      if (branch.lanes.every(({ lane }) => lane.stopped !== null)) {
        continue;
      }
      const refused = lacksTime === undefined ? arrival : { ...arrival, reasons: [lacksTime] };
      this.reject(branch, refused, position, parsed === undefined ? text : parseJson(text));
    }
  }

  /** See `Lane.tick`. */
  tick(now: number): void {
    for (const { lane } of this.lanes) {
      lane.tick(now);
    }
  }

  /**
   * Judges what has closed so far. Messages may be pushed meanwhile, but one call must end before
   * the next.
   */
  async drain(sink: Sink): Promise<void> {
    for (const branch of this.branches) {
      for (const checks of branch.lanes) {
        const closed = checks.lane.closed.splice(0);
        const incidents = checks.lane.incidents.splice(0);
        let from = 0;
        for (const incident of incidents) {
          await this.judge(branch, checks, closed.slice(from, (from = incident.after)), sink);
          await sink(checks.judgeIncident(incident));
        }
        await this.judge(branch, checks, closed.slice(from), sink);
      }
    }
  }

  /** Closes every window, as the end of a file does. */
  async finish(sink: Sink): Promise<void> {
    for (const { lane } of this.lanes) {
      lane.finish();
    }
    await this.drain(sink);
    // Settling a window may have stopped its lane.
    await this.drain(sink);
    await sink(this.lanes.flatMap((checks) => checks.judgeUnseenFields()));
  }

  /**
   * For an input that cannot be read further. What has closed is judged, and the rest is given up.
   */
  async fail(message: string, sink: Sink): Promise<void> {
    for (const { lane } of this.lanes) {
      lane.stop(message);
    }
    await this.drain(sink);
  }

  takeRejections(): Rejection[] {
    return this.rejections.splice(0);
  }

  report(): WindowGroupReport[] {
    return this.lanes.map((checks) => {
      const { counts, latest, stopped } = checks.lane;
      const latest_event_time = latest === null ? null : checks.show(latest);
      return {
        check_ids: checks.checks.map(({ id }) => id),
        ...counts,
        latest_event_time,
        stopped,
      };
    });
  }

  /** It is complete only while nothing waits for `drain`. */
  save(): Checkpoint {
    return Object.fromEntries(
      this.lanes.map((checks) => [
        laneKey(checks.query),
        { frame: frameKey(checks.query), lane: checks.lane.save(), checks: checks.save() },
      ]),
    );
  }

  /**
   * Gives the first position to `replay`; Infinity for none. A lane that the checkpoint lacks joins
   * amid the stream.
   */
  restore(checkpoint: Checkpoint): number {
    return Math.min(...this.lanes.map((checks) => resume(checks, checkpoint)));
  }

  replay(text: string, position: number): void {
    for (const { intake, lanes } of this.branches) {
      let arrival: Arrival | undefined;
      for (const { lane } of lanes) {
        lane.replay(() => (arrival ??= intake.read(parseJson(text), text)), position);
      }
    }
  }

  endReplay(): void {
    for (const { lane } of this.lanes) {
      lane.endReplay();
    }
  }

  async close(): Promise<void> {
    await (await this.database)?.close();
  }

  private async judge(
    branch: Branch,
    checks: LaneChecks,
    windows: readonly ClosedWindow[],
    sink: Sink,
  ): Promise<void> {
    const { query, intake, rows, lane } = checks;
    const reject = (arrival: Arrival, row: Row, record: Fields): void => {
      const { deflected } = branch;
      if (arrival.stops) {
        branch.stopMs = Math.min(branch.stopMs, row[TIME] as number);
      }
      if (deflected.size >= MOST_REMEMBERED) {
        deflected.clear();
      }
      const position = row[POSITION] as number;
      if (deflected.size < deflected.add(position).size) {
        this.reject(branch, arrival, position, record);
      }
    };
    const pacer = new Pacer(this.options.signal);
    const settling: Settling = {
      query,
      intake,
      rows,
      counts: lane.counts,
      refused: lane.refused,
      pacer,
      reject,
    };
    let batch: ClosedWindow[] = [];
    let events: number = 0;
    for (const [index, window] of windows.entries()) {
      const settled = window.endMs > branch.stopMs ? window : await settle(window, settling);
      if (window.endMs > branch.stopMs) {
        drop(settled, settling);
      } else {
        batch.push(settled);
      }
      events += cellCount(window) / rows.projection.width;
      if (
        events < 2 * BATCH_EVENTS &&
        batch.length < 2 * BATCH_WINDOWS &&
        index < windows.length - 1
      ) {
        continue;
      }
      await checks.judgeWindows(
        batch,
        await (this.database ??= WindowDatabase.open(this.options.source.timezone)),
        sink,
      );
      batch = [];
      events = 0;
    }
  }

  private reject(
    { intake, lanes, subjects }: Branch,
    { reasons, stops }: Arrival,
    position: number,
    record: unknown,
  ): void {
    this.rejections.push({ position, reasons, record, subjects });
    if (!stops) {
      return;
    }
    for (const { lane } of lanes) {
      lane.stop(
        `the schema "${intake.schema?.name}" stopped the stream at event ${position}: ${reasons.join('; ')}`,
      );
    }
  }
}
