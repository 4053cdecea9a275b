import { isUtf8 } from 'node:buffer';
import type { JsMsg } from '@nats-io/jetstream';
import { seriesKey } from '#libs/model';
import type { StreamCommit, WindowOutcome } from '#libs/store';
import {
  AlertDamper,
  type Checkpoint,
  type DamperState,
  StreamProcessor,
  type WindowVerdicts,
} from '#libs/streams';
import { type Assignment, commit } from './assignment.js';
import { publishDeadLetters } from './dead-letters.js';
import { ProcessingClock, type ProcessingTime } from './processing-clock.js';
import type { SubjectReader } from './subject-reader.js';
import { toOutcomes } from './window-outcomes.js';

/** How often a checkpoint is stored while messages come but no window closes. */
const CHECKPOINT_INTERVAL_MS = 3000;
const NANOS_PER_MS = 1e6;

/** The JSON in `streams.checkpoint`. Released versions wrote these keys, so they must stay. */
interface SessionCheckpoint {
  /**
   * When the JetStream stream was created. A later one of the same name starts its offsets anew.
   */
  created: string;
  /** The offset of the last message that was read. */
  position: number;
  /** The offset of the last message that came before the subject was first watched. */
  backlogEnd: number;
  arrivals: ProcessingTime;
  damper: DamperState;
  /** The window groups. */
  lanes: Checkpoint;
}

/** Invalid UTF-8 must not pass for other text, so it gets a prefix that keeps it from parsing. */
function textOf(data: Uint8Array): string {
  const text = Buffer.from(data.buffer, data.byteOffset, data.length).toString();
  return text.includes('\uFFFD') && !isUtf8(data) ? `\uFFFD${text}` : text;
}

/**
 * Reads a subject from its checkpoint on, and commits results with each new checkpoint. It runs
 * until it is told to stop or anything goes wrong, and a new session then starts from the store.
 */
export class StreamSession {
  private readonly processor: StreamProcessor;
  private readonly processingClock: ProcessingClock;
  private readonly damper: AlertDamper;
  /** Where reading starts, which is at the open windows' first event if there is one. */
  private readonly startOffset: number;
  private readonly backlogEnd: number;
  /** The offset of the last message that the processor has taken. */
  private offset: number;
  /** Set until the messages from before the checkpoint have all been read again. */
  private isReplaying = true;
  private lastReceivedMs: number | null = null;
  private ignoredResultsDigest: string | undefined;

  constructor(
    private readonly assignment: Assignment,
    private readonly reader: SubjectReader,
  ) {
    const { platform, source, watched, lease, signal } = assignment;
    const { clock } = platform;
    const { created, state } = reader.stream;
    const saved =
      lease.checkpoint === null ? null : (JSON.parse(lease.checkpoint) as SessionCheckpoint);

    if (saved?.created === created) {
      this.offset = saved.position;
      this.backlogEnd = saved.backlogEnd;
    } else {
      this.offset = !saved && source.start === 'latest' ? state.last_seq : 0;
      this.backlogEnd = state.last_seq;
    }

    const checks = watched.map(({ check }) => check);
    this.processor = new StreamProcessor(checks, { source, clock, signal });
    this.processingClock = new ProcessingClock(clock, saved?.arrivals);
    this.damper = new AlertDamper(saved?.damper);

    // Restoring, even from nothing, makes new window groups skip the windows that are under way.
    const isMidStream = (saved?.position ?? this.offset) > 0;
    const replayFrom = isMidStream ? this.processor.restore(saved?.lanes ?? {}) : Infinity;
    this.startOffset = Math.min(replayFrom, this.offset + 1);
  }

  async run(onCommit: () => void): Promise<void> {
    const { processor, reader, assignment } = this;
    const { signal } = assignment;
    try {
      await reader.seek(this.startOffset);
      let committedAt = -Infinity;
      let committedOffset = -1;
      while (!signal.aborted) {
        const offsetBefore = this.offset;
        const isCaughtUp = await reader.read((message) => this.take(message), signal);
        if (signal.aborted) {
          return;
        }
        if (isCaughtUp) {
          this.endReplay();
        }
        const isIdle = isCaughtUp && this.offset === offsetBefore;
        if (isIdle) {
          processor.tick(this.processingClock.afterEmptyRead());
        } else {
          this.processingClock.afterBusyRead();
        }
        if (this.isReplaying) {
          continue;
        }

        const outcomes = await this.judgeClosedWindows();
        // Dead letters go out before the commit, so one may be published twice but is never lost.
        const published = await publishDeadLetters(processor.takeDeadLetters(), reader, assignment);
        const isCheckpointDue =
          this.offset !== committedOffset &&
          (isIdle || performance.now() - committedAt > CHECKPOINT_INTERVAL_MS);
        if (outcomes.length > 0 || published || isCheckpointDue) {
          await commit(assignment, { outcomes, progress: this.progress(), fault: null });
          committedAt = performance.now();
          committedOffset = this.offset;
          onCommit();
        }
      }
    } finally {
      await processor.close();
    }
  }

  private take(message: JsMsg): void {
    const { processor, processingClock } = this;
    const { streamSequence: offset, timestampNanos } = message.info;
    const text = textOf(message.data);
    if (offset <= this.offset) {
      processor.replay(text, offset);
      return;
    }
    this.endReplay();

    this.lastReceivedMs = timestampNanos / NANOS_PER_MS;
    // Pauses in the backlog from before the subject was watched do not count as idle time.
    const now =
      offset <= this.backlogEnd
        ? processingClock.state.now
        : processingClock.atMessage(this.lastReceivedMs);
    processor.tick(now);
    processor.push(text, offset);
    this.offset = offset;
  }

  private endReplay(): void {
    if (this.isReplaying) {
      this.processor.endReplay();
      this.isReplaying = false;
    }
  }

  private async judgeClosedWindows(): Promise<WindowOutcome[]> {
    const { processor } = this;
    if (processor.backlog === 0) {
      return [];
    }
    await this.loadBaselines();

    const judged: WindowVerdicts[] = [];
    // A schema may stop the stream during a drain, which leaves an error for the next one.
    while (processor.backlog > 0) {
      await processor.drain((verdicts) => {
        judged.push(...verdicts);
        return Promise.resolve();
      });
    }
    return toOutcomes(judged, this.assignment.watched, this.damper);
  }

  /** Loads the baselines at the start, and again whenever the set of ignored results changes. */
  private async loadBaselines(): Promise<void> {
    const { streams } = this.assignment.platform.store;
    const judges = this.processor.judges.filter(({ history }) => history.depth > 0);
    if (judges.length === 0) {
      return;
    }
    const ignored = await streams.ignoredResultsDigest(judges.map(({ check }) => check.id));
    if (ignored === this.ignoredResultsDigest) {
      return;
    }

    for (const { check, history, baselines } of judges) {
      const spanMs = (history.depth + 1) * history.stepMs;
      baselines.load(await streams.history(check.id, seriesKey(check, {}), spanMs));
    }
    this.ignoredResultsDigest = ignored;
  }

  private progress(): StreamCommit['progress'] {
    const checkpoint: SessionCheckpoint = {
      created: this.reader.stream.created,
      position: this.offset,
      backlogEnd: this.backlogEnd,
      arrivals: this.processingClock.state,
      damper: this.damper.state,
      lanes: this.processor.save(),
    };
    return {
      checkpoint: JSON.stringify(checkpoint),
      groupReports: this.processor.report(),
      lastEventAt: this.lastReceivedMs === null ? null : new Date(this.lastReceivedMs),
    };
  }
}
