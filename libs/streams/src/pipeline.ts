import type { StreamCheck } from '#libs/engine';
import { type Fields, parseJson } from '#libs/records';
import { windowGroupKey } from './checkpoint/keys.js';
import type { BatchMeasurer } from './evaluation/batch-measurer.js';
import type { Sink } from './evaluation/sink.js';
import type { DeadLetter } from './events/dead-letter.js';
import { type DecodedEvent, EventDecoder } from './events/event-decoder.js';
import { groupedBy } from './grouped-by.js';
import type { StreamProcessorOptions } from './options.js';
import { Pacer } from './pacer.js';
import { type ClosedWindow, type EventRow, OFFSET, TIME } from './rows/row.js';
import { WindowGroup } from './window-group.js';
import { WindowFinalizer } from './windows/window-finalizer.js';

/** The backlog counts this many events, or this many windows, as one batch. */
const BATCH_EVENTS = 50_000;
const BATCH_WINDOWS = 2000;
/** Windows are measured together up to twice that, so that a backlog just over 1 is not split. */
const MAX_BATCH_EVENTS = 2 * BATCH_EVENTS;
const MAX_BATCH_WINDOWS = 2 * BATCH_WINDOWS;
const MAX_REMEMBERED_OFFSETS = 200_000;

/**
 * The path of a message for the checks that share a layout and a schema. The message is decoded
 * once, and goes to each of their window groups or to the dead letters.
 */
export class Pipeline {
  readonly decoder: EventDecoder;
  readonly groups: WindowGroup[];
  private readonly deadLetterSubjects: string[];
  /** Offsets rejected when their windows closed. Several groups may reject the same event. */
  private readonly deadLetterOffsets = new Set<number>();
  /** The time of an event that stops the stream, if that was found only when its window closed. */
  private stoppedAtMs = Infinity;

  constructor(
    checks: readonly StreamCheck[],
    measurer: BatchMeasurer,
    private readonly deadLetters: DeadLetter[],
    private readonly options: StreamProcessorOptions,
  ) {
    this.decoder = new EventDecoder((checks[0] as StreamCheck).query, options.clock);
    const byGroup = groupedBy(checks, ({ query }) => windowGroupKey(query));
    this.groups = [...byGroup.values()].map(
      (shared) => new WindowGroup(shared, this.decoder, measurer, options),
    );
    this.deadLetterSubjects = [...new Set(checks.flatMap(({ query }) => query.rejectedTo ?? []))];
  }

  get backlog(): number {
    let batches = 0;
    for (const { operator, rows } of this.groups) {
      batches += (operator.closed.length + operator.diagnostics.length) / BATCH_WINDOWS;
      for (const window of operator.closed) {
        batches += rows.countIn(window) / BATCH_EVENTS;
      }
    }
    return batches;
  }

  /** `parsed` is undefined if `text` is not JSON. */
  push(parsed: unknown, text: string, offset: number, parseExactly?: () => Fields): void {
    const decoded = this.decoder.decode(parsed, text);
    let missingTime: string | undefined;
    for (const { operator, rows } of this.groups) {
      const hasTime = operator.push(decoded, offset, parseExactly);
      if (!hasTime) {
        missingTime = rows.timestamps.missingTimeReason;
      }
    }

    const isAccepted = missingTime === undefined && decoded.reasons.length === 0;
    if (isAccepted || this.groups.every(({ operator }) => operator.stopReason !== null)) {
      return;
    }
    const rejected = missingTime === undefined ? decoded : { ...decoded, reasons: [missingTime] };
    this.reject(rejected, offset, parsed === undefined ? text : parseJson(text));
  }

  /** Judges each group's closed windows and diagnostics, in the order in which they arose. */
  async drain(sink: Sink): Promise<void> {
    for (const group of this.groups) {
      const closed = group.operator.closed.splice(0);
      const diagnostics = group.operator.diagnostics.splice(0);
      let next = 0;
      for (const diagnostic of diagnostics) {
        await this.evaluateInBatches(group, closed.slice(next, diagnostic.afterWindows), sink);
        await sink(group.evaluator.judgeDiagnostic(diagnostic));
        next = diagnostic.afterWindows;
      }
      await this.evaluateInBatches(group, closed.slice(next), sink);
    }
  }

  private async evaluateInBatches(
    { operator, evaluator, rows }: WindowGroup,
    windows: readonly ClosedWindow[],
    sink: Sink,
  ): Promise<void> {
    const finalizer = new WindowFinalizer(
      operator,
      this.decoder,
      new Pacer(this.options.signal),
      (decoded, row, record) => this.rejectAtClose(decoded, row, record),
    );

    let batch: ClosedWindow[] = [];
    let eventCount = 0;
    for (const [index, window] of windows.entries()) {
      const finalized = this.isPastStop(window) ? window : await finalizer.finalize(window);
      // Finalizing may have found the event that stops the stream in this very window.
      if (this.isPastStop(window)) {
        finalizer.countAsDropped(finalized);
      } else {
        batch.push(finalized);
      }
      eventCount += rows.countIn(window);

      const isFull = eventCount >= MAX_BATCH_EVENTS || batch.length >= MAX_BATCH_WINDOWS;
      if (isFull || index === windows.length - 1) {
        await evaluator.evaluate(batch, sink);
        batch = [];
        eventCount = 0;
      }
    }
  }

  private isPastStop(window: ClosedWindow): boolean {
    return window.endMs > this.stoppedAtMs;
  }

  private rejectAtClose(decoded: DecodedEvent, row: EventRow, record: Fields): void {
    const { deadLetterOffsets } = this;
    if (decoded.stopsStream) {
      this.stoppedAtMs = Math.min(this.stoppedAtMs, row[TIME] as number);
    }
    if (deadLetterOffsets.size >= MAX_REMEMBERED_OFFSETS) {
      deadLetterOffsets.clear();
    }

    const offset = row[OFFSET] as number;
    if (!deadLetterOffsets.has(offset)) {
      deadLetterOffsets.add(offset);
      this.reject(decoded, offset, record);
    }
  }

  private reject({ reasons, stopsStream }: DecodedEvent, offset: number, record: unknown): void {
    this.deadLetters.push({ position: offset, reasons, record, subjects: this.deadLetterSubjects });
    if (!stopsStream) {
      return;
    }
    const message = `the schema "${this.decoder.schema?.name}" stopped the stream at event ${offset}: ${reasons.join('; ')}`;
    for (const { operator } of this.groups) {
      operator.stop(message);
    }
  }
}
