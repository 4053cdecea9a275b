import { isUtf8 } from 'node:buffer';
import type { JsMsg } from '@nats-io/jetstream';
import type { StreamSourceConfig } from '#libs/config';
import { digest, seriesKey } from '#libs/model';
import { stringifyJson } from '#libs/records';
import { observe, type Platform } from '#libs/service';
import type { StreamCommit, StreamLease, WatchedCheck, WindowOutcome } from '#libs/store';
import {
  AlertDamper,
  type Checkpoint,
  type DamperState,
  StreamProcessor,
  type WindowVerdicts,
} from '#libs/streams';
import { ArrivalClock, type ArrivalState } from './arrival-clock.js';
import type { SubjectReader } from './subject-reader.js';

/** How often counts and the position are stored while no window closes. */
const SAVE_MS = 3000;
/** A number from here on counts from 1970, rather than from the start of some experiment. */
const YEAR_1990_MS = 631_152_000_000;
const YEAR_9999_MS = 253_370_764_800_000;

interface Saved {
  /** Tells a JetStream stream from a later one of the same name, whose positions begin again. */
  created: string;
  /** Of the last message that was read. */
  position: number;
  /** Of the last message before the subject was first watched. */
  backlogEnd: number;
  arrivals: ArrivalState;
  damper: DamperState;
  lanes: Checkpoint;
}

/**
 * Bytes that are not UTF-8 must not pass for other text. The mark before them keeps them from
 * parsing.
 */
function textOf(data: Uint8Array): string {
  const text = Buffer.from(data.buffer, data.byteOffset, data.length).toString();
  return text.includes('\uFFFD') && !isUtf8(data) ? `\uFFFD${text}` : text;
}

export class LeaseLost extends Error {}

export interface Assignment {
  platform: Platform;
  source: StreamSourceConfig;
  watched: readonly WatchedCheck[];
  lease: StreamLease;
  signal: AbortSignal;
}

export async function commit(
  { platform, source, lease }: Assignment,
  work: StreamCommit,
): Promise<void> {
  const noticed = await platform.store.streams.commit(lease, work, platform.clock.now());
  if (!noticed) {
    throw new LeaseLost();
  }
  platform.bus.publish('notices', noticed);
  for (const { evaluations } of work.outcomes) {
    for (const { result } of evaluations) {
      observe.results(source.name, 'run', result.status);
    }
  }
}

/** Reads a stream from its checkpoint on, until it is told to stop or anything goes wrong. */
export class StreamSession {
  private readonly monitor: StreamProcessor;
  private readonly saved: Omit<Saved, 'lanes' | 'damper' | 'arrivals'>;
  private readonly arrivals: ArrivalClock;
  private readonly damper: AlertDamper;
  private readonly replayFrom: number;
  private isReplaying: boolean;
  private lastEventMs: number | null = null;
  private ignoredMark: string | undefined;

  constructor(
    private readonly assignment: Assignment,
    private readonly reader: SubjectReader,
  ) {
    const { platform, source, watched, lease, signal } = assignment;
    const { created, state } = reader.stream;
    const last = lease.checkpoint === null ? null : (JSON.parse(lease.checkpoint) as Saved);
    const position = !last && source.start === 'latest' ? state.last_seq : 0;
    this.saved =
      last?.created === created ? last : { created, position, backlogEnd: state.last_seq };
    this.monitor = new StreamProcessor(
      watched.map(({ check }) => check),
      { source, clock: platform.clock, signal },
    );
    this.arrivals = new ArrivalClock(platform.clock, last?.arrivals);
    this.damper = new AlertDamper(last?.damper);
    const isAmid = (last?.position ?? position) > 0;
    this.replayFrom = Math.min(
      isAmid ? this.monitor.restore(last?.lanes ?? {}) : Infinity,
      this.saved.position + 1,
    );
    this.isReplaying = true;
  }

  /** `onProgress` hears of each commit. */
  async run(onProgress: () => void): Promise<void> {
    const { monitor, reader, assignment } = this;
    try {
      await reader.seek(this.replayFrom);
      let savedAt = -Infinity;
      let savedPosition = -1;
      while (!assignment.signal.aborted) {
        const before = this.saved.position;
        const isDrained = await reader.read((message) => this.take(message), assignment.signal);
        if (assignment.signal.aborted) {
          return;
        }
        if (isDrained) {
          this.endReplay();
        }
        const isSilent = isDrained && this.saved.position === before;
        const now = this.arrivals.afterRead(isSilent);
        if (isSilent) {
          monitor.tick(now);
        }
        if (this.isReplaying) {
          continue;
        }

        const outcomes = await this.judge();
        const hasDeflected = await this.deflect();
        const isDue =
          this.saved.position !== savedPosition &&
          (isSilent || performance.now() - savedAt > SAVE_MS);
        if (outcomes.length === 0 && !hasDeflected && !isDue) {
          continue;
        }
        await commit(assignment, { outcomes, progress: this.progress(), fault: null });
        savedAt = performance.now();
        savedPosition = this.saved.position;
        onProgress();
      }
    } finally {
      await monitor.close();
    }
  }

  private take(message: JsMsg): void {
    const { monitor, saved } = this;
    const { streamSequence: position, timestampNanos } = message.info;
    const text = textOf(message.data);
    if (position <= saved.position) {
      return monitor.replay(text, position);
    }
    this.endReplay();
    this.lastEventMs = timestampNanos / 1e6;
    monitor.tick(this.arrivals.atMessage(this.lastEventMs, position <= saved.backlogEnd));
    monitor.push(text, position);
    saved.position = position;
  }

  private endReplay(): void {
    if (this.isReplaying) {
      this.monitor.endReplay();
    }
    this.isReplaying = false;
  }

  private async judge(): Promise<WindowOutcome[]> {
    if (this.monitor.backlog === 0) {
      return [];
    }
    await this.learn();
    const all: WindowVerdicts[] = [];
    // Settling a window may stop its lane, which has a result of its own.
    while (this.monitor.backlog > 0) {
      await this.monitor.drain((lot) => Promise.resolve(void all.push(...lot)));
    }
    // A run has room for one result of a check that has no window.
    const lastIncidents = new Map(
      all.filter(({ window }) => !window).map((one) => [one.check.id, one]),
    );
    const kept = all.filter(
      (one) => one.window !== null || lastIncidents.get(one.check.id) === one,
    );
    const byId = new Map(this.assignment.watched.map((watched) => [watched.check.id, watched]));
    return kept.map((verdicts) => {
      const { check, evaluations, window } = verdicts;
      const earliest = typeof evaluations[0]?.result.window_start === 'string' ? 0 : YEAR_1990_MS;
      const at =
        window && window.startMs >= earliest && window.startMs < YEAR_9999_MS
          ? new Date(window.startMs)
          : null;
      return {
        watched: byId.get(check.id) as WatchedCheck,
        evaluations,
        at,
        alertResult: this.damper.alertResultOf(verdicts),
      };
    });
  }

  /** Loads the baselines at the start, and again whenever someone has ignored a result. */
  private async learn(): Promise<void> {
    const { streams } = this.assignment.platform.store;
    const judges = this.monitor.judges.filter(({ history }) => history.depth > 0);
    if (judges.length === 0) {
      return;
    }
    const mark = await streams.ignoredMark(judges.map(({ check }) => check.id));
    if (mark === this.ignoredMark) {
      return;
    }
    for (const judge of judges) {
      const { check, history } = judge;
      judge.series.learn(
        await streams.history(check.id, seriesKey(check, {}), (history.depth + 1) * history.stepMs),
      );
    }
    this.ignoredMark = mark;
  }

  /**
   * It comes before the commit, so that a rejected event may be published twice but is never lost.
   */
  private async deflect(): Promise<boolean> {
    const { platform, lease } = this.assignment;
    const rejections = this.monitor.takeRejections();
    const subjects = new Set(rejections.flatMap((rejection) => rejection.subjects));
    for (const subject of subjects) {
      const messages = rejections
        .filter((rejection) => rejection.subjects.includes(subject))
        .map(({ position, reasons, record }) => {
          const about = { stream: lease.stream, position, reasons };
          const whole = stringifyJson({ ...about, record });
          // Its position still finds it.
          const data =
            Buffer.byteLength(whole) + 200 > this.reader.largestMessage
              ? JSON.stringify({ ...about, reasons: reasons.slice(0, 10) })
              : whole;
          return {
            id: digest([platform.store.installationId, this.saved.created, subject, about]),
            data,
          };
        });
      await this.reader.publish(subject, [
        ...new Map(messages.map((message) => [message.id, message])).values(),
      ]);
    }
    return subjects.size > 0;
  }

  private progress(): StreamCommit['progress'] {
    const saved: Saved = {
      ...this.saved,
      arrivals: this.arrivals.state,
      damper: this.damper.state,
      lanes: this.monitor.save(),
    };
    const lastEventAt = this.lastEventMs === null ? null : new Date(this.lastEventMs);
    return { checkpoint: JSON.stringify(saved), lanes: this.monitor.report(), lastEventAt };
  }
}
