import { REJECTION_COLUMN, type StreamQuery } from '#libs/model';
import { type Fields, uniqueKeyOf } from '#libs/records';
import type { DecodedEvent, EventDecoder } from '../events/event-decoder.js';
import { TimestampExtractor } from '../time/timestamp-extractor.js';
import { NO_SLOT, Projection } from './projection.js';
import {
  ATTACHMENT,
  cellText,
  type ClosedWindow,
  type EventRow,
  FIRST_FIELD,
  OFFSET,
  TIME,
} from './row.js';

/** Turns decoded events into the rows of one window group. */
export class RowBuilder {
  readonly projection: Projection;
  readonly timestamps: TimestampExtractor;
  /** The slots of the `group_by` fields. */
  readonly keySlots: number[];
  /** One row is reused, so that an event costs no allocation here. */
  private readonly row: EventRow;
  private readonly rejectionSlot: number;

  constructor(
    private readonly query: StreamQuery,
    private readonly decoder: EventDecoder,
    fields: readonly string[],
    zone: string,
  ) {
    this.projection = new Projection([query.timeColumn, ...fields]);
    this.timestamps = new TimestampExtractor(query, zone);
    this.row = new Array<unknown>(this.projection.width).fill(undefined);
    this.keySlots = query.groupBy.map((name) => this.projection.slotOf(name));
    this.rejectionSlot = query.countsRejects ? this.projection.slotOf(REJECTION_COLUMN) : NO_SLOT;
  }

  /**
   * The next call overwrites the row, so a caller that keeps it must copy it. `parseExactly` gives
   * the event with all the digits of its numbers, in case parsing rounded some.
   */
  build({ event, reasons }: DecodedEvent, offset: number, parseExactly?: () => Fields): EventRow {
    const { row, projection, timestamps } = this;
    const isExact = projection.copy(event ?? {}, row);
    if (!isExact && parseExactly) {
      projection.copy(parseExactly(), row);
    }

    const time = row[FIRST_FIELD];
    const ms = timestamps.extract(time);
    row[TIME] = ms;
    row[OFFSET] = offset;
    row[ATTACHMENT] = reasons.length === 0 ? this.attachmentOf(event) : null;
    row[FIRST_FIELD] = timestamps.cellOf(time);
    if (this.rejectionSlot !== NO_SLOT) {
      row[this.rejectionSlot] = this.rejectionText(reasons, ms);
    }
    return row;
  }

  /** Builds a new row for an event that was validated when its window closed. */
  buildValidated(decoded: DecodedEvent, offset: number): EventRow {
    const row = [...this.build(decoded, offset)];
    row[ATTACHMENT] = decoded.reasons.length === 0 ? this.uniqueKeyOf(decoded.event) : null;
    return row;
  }

  /** Equal for rows that agree in their `group_by` fields. */
  keyOf(row: EventRow): string {
    const values = this.keySlots.map((slot) => {
      const value = row[slot];
      return value === undefined || value === null ? null : cellText(value);
    });
    return JSON.stringify(values);
  }

  /** The number of rows in a window. */
  countIn({ chunks }: ClosedWindow): number {
    return chunks.reduce((cells, { length }) => cells + length, 0) / this.projection.width;
  }

  private attachmentOf(event: Fields | null): unknown {
    return this.decoder.validatesOnClose ? event : this.uniqueKeyOf(event);
  }

  private uniqueKeyOf(event: Fields | null): string | null {
    const { schema, countsRejects } = this.query;
    return schema && event && !countsRejects ? uniqueKeyOf(event, schema) : null;
  }

  private rejectionText(reasons: readonly string[], ms: number): string | null {
    if (reasons.length > 0) {
      return reasons.join('; ');
    }
    return Number.isNaN(ms) ? this.timestamps.missingTimeReason : null;
  }
}
