import type { StreamSourceConfig } from '#libs/config';
import type { StreamQuery } from '#libs/model';
import type { Fields } from '#libs/records';
import { counted } from '#libs/text';
import type { Clock } from '#libs/time';
import type { Arrival } from './intake.js';
import {
  type Activity,
  type EventCounts,
  type Incident,
  type LaneCheckpoint,
  noEvents,
} from './lane-state.js';
import { packHeld, unpackPositions } from './positions.js';
import type { RowMaker } from './row-maker.js';
import { type ClosedWindow, FIRST_FIELD, POSITION, type Row, stamp, TIME } from './rows.js';
import { EventClock } from './windows/event-clock.js';
import { FixedWindower } from './windows/fixed.js';
import { isLasting, isOverdue, lateMessage, type LateRun } from './windows/late-run.js';
import { Rejects } from './windows/rejects.js';
import { SessionWindower } from './windows/sessions.js';
import { saved, type Windower } from './windows/windower.js';

const DAY_MS = 86_400_000;

/** One way of cutting a subject's events into windows. */
export class Lane {
  counts: EventCounts = noEvents();
  closed: ClosedWindow[] = [];
  incidents: Incident[] = [];
  /** Whether its times are numbers. */
  isNumeric: boolean | null = null;
  /** Why it takes no more events. */
  stopped: string | null = null;
  /** Set while it begins amid a stream, whose first windows it has not seen whole. */
  isJoining = false;
  /** The times of the events in open windows that a closed one has refused, by their positions. */
  refused = new Map<number, number>();
  private readonly windower: Windower;
  private readonly time: EventClock;
  private activity: Activity | null = null;
  private now = NaN;
  private readonly rejects: Rejects;
  private lateRun: LateRun | null = null;
  /** A window's duration, or a session's gap. */
  private readonly lengthMs: number;
  /** While it recovers, what to do with the row at each position. */
  private awaited = new Map<number, (row: Row) => void>();

  constructor(
    private readonly query: StreamQuery,
    private readonly rows: RowMaker,
    private readonly limits: Pick<StreamSourceConfig, 'maxOpenEvents' | 'maxOpenWindows'>,
    clock: Clock,
  ) {
    const { windows } = query;
    this.windower =
      windows.type === 'fixed'
        ? new FixedWindower(windows, query.maxAheadMs, rows.projection.width)
        : new SessionWindower(windows.gapMs, (row) => rows.keyOf(row));
    this.time = new EventClock(query.maxAheadMs, {
      admit: (row, ms) => this.admit(row, ms),
      discard: () => (this.counts.ahead += 1),
      horizon: () => clock.now().getTime() + DAY_MS,
    });
    this.rejects = new Rejects(this.time, this.windower, (ms) => {
      this.join(ms);
      this.time.runTo(ms);
      this.noteProgress(ms, true);
    });
    this.lengthMs = windows.type === 'session' ? windows.gapMs : windows.durationMs;
  }

  /** The greatest time of an event so far. */
  get latest(): number | null {
    return this.activity?.latest ?? null;
  }

  /** False if the event has no time. */
  push(arrival: Arrival, position: number, exactly?: () => Fields): boolean {
    if (this.stopped !== null) {
      return true;
    }
    const { counts, query, time } = this;
    const row = this.rows.make(arrival, position, exactly);
    const ms = row[TIME] as number;
    const isRejected = arrival.reasons.length > 0;
    const lacksTime = !isRejected && Number.isNaN(ms);
    counts.received += 1;
    if (arrival.isFlawed) {
      counts.flawed += 1;
    }
    if (isRejected || lacksTime) {
      counts[arrival.event && isRejected ? 'rejected' : 'unparsable'] += 1;
      if (query.countsRejects && time.time === -Infinity && !Number.isNaN(ms)) {
        this.isNumeric ??= row[FIRST_FIELD] !== null;
      }
      if (query.countsRejects) {
        this.rejects.push(row);
      }
    } else {
      if (query.countsRejects) {
        this.rejects.recent.length = 0;
      }
      this.isNumeric ??= row[FIRST_FIELD] !== null;
      time.offer(row, ms);
    }
    this.advance();
    return !lacksTime;
  }

  /**
   * Says what time it is where the messages come from. After a silence, event time runs on at the
   * same pace.
   */
  tick(now: number): void {
    const { query, time } = this;
    this.now = now;
    const activity = (this.activity ??= {
      at: now,
      eventTime: null,
      latest: null,
      isReported: false,
    });
    const idleMs = now - activity.at - query.idleMs;
    if (!(idleMs > 0) || this.stopped !== null) {
      return;
    }
    if (activity.eventTime === null) {
      time.begin();
    } else {
      time.runTo(activity.eventTime + idleMs);
    }
    this.rejects.begin(false);
    this.advance();

    // Without a first event there are no windows, and between sessions there are none.
    const { windows, waitMs } = query;
    const hasNoWindows = windows.type === 'session' || time.time === -Infinity;
    if (
      !hasNoWindows ||
      activity.isReported ||
      now - activity.at - query.idleMs < this.lengthMs + waitMs
    ) {
      return;
    }
    activity.isReported = true;
    if (time.time === -Infinity && this.counts.received > 0) {
      this.reportNothing();
    } else {
      this.report(
        'silence',
        `no event has come for ${counted(Math.round((now - activity.at) / 1000), 'second')}`,
      );
    }
  }

  finish(): void {
    if (this.stopped !== null) {
      return;
    }
    const { lateRun: run, counts, rejects } = this;
    this.time.finish();
    rejects.begin(true);
    if (this.time.time > -Infinity) {
      rejects.fileEarly();
    }
    this.windower.advance(Infinity, this.closed);
    if (run && !run.isReported && isLasting(run) && run.length > counts.received / 2) {
      this.report('fault', lateMessage(run));
    }
    if (this.latest === null) {
      this.reportNothing();
    }
  }

  /** Gives up the open windows, whose results would be wrong, and says why. */
  abandon(message: string): void {
    this.counts.dropped += this.windower.openCells / this.rows.projection.width;
    this.windower.skipThrough(this.time.time);
    this.report('fault', message);
  }

  stop(message: string): void {
    if (this.stopped === null) {
      this.abandon((this.stopped = message));
    }
  }

  save(): LaneCheckpoint {
    const { counts, activity, isNumeric, isJoining, stopped, lateRun } = this;
    return {
      ...structuredClone({ counts, activity, isNumeric, isJoining, stopped, lateRun }),
      time: saved(this.time.time),
      windower: this.windower.save(),
      held: packHeld(this.windower.held(), this.rows.projection.width),
      suspects: this.time.suspects.map(({ row, doubts }) => [row[POSITION] as number, doubts]),
      early: this.rejects.early.map((row) => row[POSITION] as number),
      recentRejects: [...this.rejects.recent],
      refused: [...this.refused],
    };
  }

  /** Gives the first position that `replay` must be shown; Infinity for none. */
  restore({
    time,
    windower,
    held,
    suspects,
    early,
    recentRejects = [],
    refused,
    ...same
  }: LaneCheckpoint): number {
    Object.assign(this, structuredClone(same));
    this.time.time = time ?? -Infinity;
    [this.rejects.recent, this.refused] = [[...recentRejects], new Map(refused)];
    this.windower.restore(windower);
    for (const [given, positions] of held) {
      const hold = (row: Row): void =>
        this.windower.readmit(given === null ? row : stamp(row, given), row[TIME] as number);
      for (const position of unpackPositions(positions)) {
        this.awaited.set(position, hold);
      }
    }
    for (const [position, doubts] of suspects) {
      this.awaited.set(position, (row) => this.time.suspects.push({ row: [...row], doubts }));
    }
    for (const position of early) {
      this.awaited.set(position, (row) => this.rejects.early.push([...row]));
    }
    let first = Infinity;
    for (const position of this.awaited.keys()) {
      first = Math.min(first, position);
    }
    return first;
  }

  /** Shows it a message from before its checkpoint, which it takes only if it held it then. */
  replay(read: () => Arrival, position: number): void {
    this.awaited.get(position)?.(this.rows.make(read(), position));
    this.awaited.delete(position);
  }

  endReplay(): void {
    const { size } = this.awaited;
    this.awaited = new Map();
    if (size > 0) {
      this.abandon(
        `${counted(size, 'event')} of the open windows had left the stream before they could be read again`,
      );
    }
  }

  private admit(row: Row, ms: number): void {
    if (this.isJoining) {
      this.join(ms);
    }
    if (!this.windower.add(row, ms)) {
      return this.noteLate(ms);
    }
    this.lateRun = null;
    this.noteProgress(ms, true);
  }

  /** After a silence as long as the gap, no session is under way. */
  private join(ms: number): void {
    const isBetweenSessions =
      this.query.windows.type === 'session' &&
      this.now - (this.activity?.at ?? NaN) >= this.lengthMs;
    if (this.isJoining && !isBetweenSessions) {
      this.windower.skipThrough(ms);
    }
    this.isJoining = false;
  }

  /** While every event is late the checks are blind, which must not look like health. */
  private noteLate(ms: number): void {
    const run = (this.lateRun ??= { length: 0, since: this.now, isReported: false });
    this.counts.late += 1;
    run.length += 1;
    this.noteProgress(ms, isLasting(run));
    if (!isOverdue(run, this.now, this.lengthMs)) {
      return;
    }
    run.since = this.now;
    run.isReported = true;
    this.report('fault', lateMessage(run));
  }

  private noteProgress(ms: number, isAlive: boolean): void {
    const activity = (this.activity ??= {
      at: this.now,
      eventTime: null,
      latest: null,
      isReported: false,
    });
    const isNewest = activity.latest === null || ms > activity.latest;
    // Late events that move on are a producer catching up. Time waits for it, or it would stay late
    // for good.
    if (!isAlive && !isNewest) {
      return;
    }
    if (isNewest) {
      activity.latest = ms;
    }
    activity.at = this.now;
    activity.eventTime = saved(this.time.time);
    activity.isReported = false;
  }

  private advance(): void {
    const { windower, limits, time } = this;
    if (time.time > -Infinity && this.rejects.early.length > 0) {
      this.rejects.fileEarly();
    }
    if (time.time > -Infinity) {
      windower.advance(time.time - this.query.waitMs, this.closed);
    }
    const advice = 'they were dropped. Shorten the windows or wait_for_late, or raise';
    if (windower.openCells > limits.maxOpenEvents * this.rows.projection.width) {
      this.abandon(
        `open windows held more than ${counted(limits.maxOpenEvents, 'event')}, and ${advice} max_open_events`,
      );
    } else if (windower.openWindows > limits.maxOpenWindows) {
      this.abandon(
        `more than ${counted(limits.maxOpenWindows, 'window')} were open, and ${advice} max_open_windows`,
      );
    }
  }

  private reportNothing(): void {
    const { received, rejected } = this.counts;
    const cause =
      this.time.suspects.length > 0
        ? 'their times lie more than a day in the future'
        : rejected > 0
          ? `${rejected} rejected by the schema`
          : (this.rows.wrongUnit ??
            `none is JSON with a time in "${this.query.timeColumn}"; see time_format`);
    this.report(
      'nothing',
      received === 0
        ? 'there are no events'
        : `no event could be measured (${counted(received, 'message')}; ${cause})`,
    );
  }

  private report(kind: Incident['kind'], message: string): void {
    this.incidents.push({ kind, message, after: this.closed.length });
  }
}
