import type { Fields } from '#libs/records';
import { EventAssembler, type RowEvent } from '../events/event-assembler.js';
import type { DecodedEvent, EventDecoder } from '../events/event-decoder.js';
import type { Pacer } from '../pacer.js';
import {
  appendRow,
  ATTACHMENT,
  chunkOf,
  type ClosedWindow,
  type EventRow,
  OFFSET,
  rowsOf,
  TIME,
} from '../rows/row.js';
import type { WindowOperator } from './window-operator.js';

const timeOf = (row: EventRow): number => row[TIME] as number;
const offsetOf = (row: EventRow): number => row[OFFSET] as number;

/** False for an event that was rejected on arrival, and is held only to be counted. */
const awaitsValidation = (row: EventRow): boolean => offsetOf(row) > 0 && row[ATTACHMENT] !== null;

/**
 * Does the work that needs all of a closed window's events: it assembles events that came in parts,
 * applies the rest of the schema, and keeps only the last event with each unique key.
 */
export class WindowFinalizer {
  constructor(
    private readonly operator: WindowOperator,
    private readonly decoder: EventDecoder,
    private readonly pacer: Pacer,
    private readonly reject: (decoded: DecodedEvent, row: EventRow, record: Fields) => void,
  ) {}

  async finalize(window: ClosedWindow): Promise<ClosedWindow> {
    const { query, rows, rejectedOnClose } = this.operator;
    const hasUniqueKey = (query.schema?.uniqueKey.length ?? 0) > 0 && !query.countsRejects;
    if (!this.decoder.validatesOnClose && !hasUniqueKey) {
      return window;
    }

    const countBeforeMs = this.nextWindowStart(window);
    let kept = [...rowsOf(window, rows.projection.width)].sort((a, b) => offsetOf(a) - offsetOf(b));
    if (this.decoder.validatesOnClose) {
      kept = await this.validate(kept, countBeforeMs);
    }
    for (const [offset, ms] of rejectedOnClose) {
      if (ms < countBeforeMs) {
        rejectedOnClose.delete(offset);
      }
    }
    if (hasUniqueKey) {
      kept = this.deduplicate(kept, countBeforeMs);
    }

    const cells: unknown[] = [];
    for (const row of kept) {
      appendRow(cells, row);
    }
    return { ...window, chunks: [chunkOf(cells)] };
  }

  /** Counts the events of a window that will have no result. */
  countAsDropped(window: ClosedWindow): void {
    const { rows, counts, rejectedOnClose } = this.operator;
    const countBeforeMs = this.nextWindowStart(window);
    for (const row of rowsOf(window, rows.projection.width)) {
      if (timeOf(row) < countBeforeMs && !rejectedOnClose.has(offsetOf(row))) {
        counts.dropped += 1;
      }
    }
  }

  /**
   * An event lies in several sliding windows, but must be counted once. Each window counts the
   * events that no later window has, which are those before this time.
   */
  private nextWindowStart({ startMs }: ClosedWindow): number {
    const { windows } = this.operator.query;
    return windows.type === 'fixed' ? startMs + windows.hopMs : Infinity;
  }

  private async validate(held: readonly EventRow[], countBeforeMs: number): Promise<EventRow[]> {
    const { decoder, pacer } = this;
    const { query, rows, counts, rejectedOnClose } = this.operator;
    const events = this.wholeEvents(held.filter(awaitsValidation));

    const kept: EventRow[] = [];
    decoder.beginWindow();
    for (const { row, event } of events) {
      if (pacer.isDue) {
        await pacer.pause();
      }
      const decoded = decoder.validateOnClose(event);
      const offset = offsetOf(row);
      const isRejected = decoded.reasons.length > 0;
      if (decoded.isFlawed && timeOf(row) < countBeforeMs) {
        counts.flawed += 1;
      }
      // A duplicate may be rejected by only some of its sliding windows, so the first one counts
      // it.
      if (isRejected && !rejectedOnClose.has(offset)) {
        rejectedOnClose.set(offset, timeOf(row));
        counts.rejected += 1;
        this.reject(decoded, row, event);
      }
      if (!isRejected || query.countsRejects) {
        kept.push(rows.buildValidated(decoded, offset));
      }
    }
    return [...kept, ...held.filter((row) => !awaitsValidation(row))];
  }

  private wholeEvents(held: readonly EventRow[]): RowEvent[] {
    const { query, rows } = this.operator;
    if (query.layout?.type !== 'one_field') {
      return held.map((row) => ({ row, event: row[ATTACHMENT] as Fields }));
    }
    const assembler = new EventAssembler(query.layout);
    for (const row of held) {
      assembler.add([row[TIME], rows.keyOf(row)], row[ATTACHMENT] as Fields, row);
    }
    return assembler.events;
  }

  /** By this step each row's attachment is its unique key, or null if it has none. */
  private deduplicate(valid: readonly EventRow[], countBeforeMs: number): EventRow[] {
    const lastByKey = new Map(valid.map((row) => [row[ATTACHMENT], row]));
    const kept: EventRow[] = [];
    for (const row of valid) {
      const key = row[ATTACHMENT];
      if (key === null || lastByKey.get(key) === row) {
        kept.push(row);
      } else if (timeOf(row) < countBeforeMs) {
        this.operator.counts.deduplicated += 1;
      }
    }
    return kept;
  }
}
