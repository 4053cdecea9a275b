import type { StreamCheck, WindowJudge } from '#libs/engine';
import { dataSourceOf } from '#libs/model';
import { type Fields, parseJson, parseJsonRoughly } from '#libs/records';
import type { Checkpoint } from './checkpoint/format.js';
import { Recovery } from './checkpoint/recovery.js';
import { saveCheckpoint } from './checkpoint/save.js';
import { BatchMeasurer } from './evaluation/batch-measurer.js';
import type { Sink } from './evaluation/sink.js';
import type { DeadLetter } from './events/dead-letter.js';
import { decoderKey } from './events/event-decoder.js';
import { groupedBy } from './grouped-by.js';
import type { StreamProcessorOptions } from './options.js';
import { Pipeline } from './pipeline.js';
import type { WindowGroup, WindowGroupReport } from './window-group.js';

/**
 * Runs the checks of one subject, for the command line and for executors alike. `push` takes one
 * message at a time and closes windows; `drain` measures and judges the windows that have closed.
 */
export class StreamProcessor {
  /** `source.subject` */
  readonly name: string;
  private readonly pipelines: Pipeline[];
  private readonly groups: WindowGroup[];
  private readonly measurer: BatchMeasurer;
  private readonly deadLetters: DeadLetter[] = [];
  private recovery: Recovery | undefined;
  /**
   * The quick parser may round long numbers. Without layouts and schemas, only the fields that
   * checks read matter, so a message is parsed again only if one of those holds such a number.
   */
  private readonly usesQuickParser: boolean;
  private currentText = '';
  private readonly parseExactly = (): Fields => parseJson(this.currentText) as Fields;

  constructor(
    readonly checks: readonly StreamCheck[],
    options: StreamProcessorOptions,
  ) {
    this.name = dataSourceOf(checks[0] as StreamCheck);
    this.measurer = new BatchMeasurer(options);
    const byDecoder = groupedBy(checks, ({ query }) => decoderKey(query));
    this.pipelines = [...byDecoder.values()].map(
      (shared) => new Pipeline(shared, this.measurer, this.deadLetters, options),
    );
    this.groups = this.pipelines.flatMap(({ groups }) => groups);
    this.usesQuickParser = checks.every(({ query }) => !query.layout && !query.schema);
  }

  get judges(): WindowJudge[] {
    return this.groups.flatMap(({ evaluator }) => evaluator.judges);
  }

  /** How much waits for `drain`, in batches. Callers use it to apply backpressure. */
  get backlog(): number {
    return this.pipelines.reduce((sum, pipeline) => sum + pipeline.backlog, 0);
  }

  /** `offset` is a line number or a JetStream sequence number. It starts at 1 and never falls. */
  push(text: string, offset: number): void {
    this.currentText = text;
    const parsed = this.usesQuickParser ? parseJsonRoughly(text) : parseJson(text);
    const parseExactly = this.usesQuickParser ? this.parseExactly : undefined;
    for (const pipeline of this.pipelines) {
      pipeline.push(parsed, text, offset, parseExactly);
    }
  }

  /** Sets processing time, which lets the windows of an idle stream close. */
  tick(now: number): void {
    for (const { operator } of this.groups) {
      operator.tick(now);
    }
  }

  /**
   * Judges the windows that have closed. Messages may be pushed meanwhile, but one call must end
   * before the next begins.
   */
  async drain(sink: Sink): Promise<void> {
    for (const pipeline of this.pipelines) {
      await pipeline.drain(sink);
    }
  }

  /** Closes and judges every window, at the end of a file. */
  async finish(sink: Sink): Promise<void> {
    for (const { operator } of this.groups) {
      operator.finish();
    }
    await this.drain(sink);
    // A schema may have stopped the stream during that drain, which leaves an error to report.
    await this.drain(sink);
    await sink(this.groups.flatMap(({ evaluator }) => evaluator.judgeUnseenFields()));
  }

  /**
   * Ends an input that cannot be read further. Closed windows are judged, and open ones dropped.
   */
  async fail(message: string, sink: Sink): Promise<void> {
    for (const { operator } of this.groups) {
      operator.stop(message);
    }
    await this.drain(sink);
  }

  /** Gives the events that were rejected since the last call. */
  takeDeadLetters(): DeadLetter[] {
    return this.deadLetters.splice(0);
  }

  report(): WindowGroupReport[] {
    return this.groups.map((group) => group.report());
  }

  /** Makes a checkpoint. It is complete only while the backlog is 0. */
  save(): Checkpoint {
    return saveCheckpoint(this.groups);
  }

  /**
   * Resumes from a checkpoint, which has the offsets of the open windows' events but not the
   * events. Gives the first offset that the caller must `replay`, or Infinity if there is none.
   */
  restore(checkpoint: Checkpoint): number {
    this.recovery = new Recovery(this.groups, checkpoint);
    return this.recovery.firstOffset;
  }

  /** Takes a message from before the checkpoint. Only windows that held it then get it back. */
  replay(text: string, offset: number): void {
    for (const pipeline of this.pipelines) {
      this.recovery?.replay(pipeline, text, offset);
    }
  }

  /**
   * Call this after the last `replay`. Windows that still lack events are dropped with an error.
   */
  endReplay(): void {
    this.recovery?.end();
    this.recovery = undefined;
  }

  close(): Promise<void> {
    return this.measurer.close();
  }
}
