import { REJECTION_COLUMN, type StreamQuery } from '#libs/model';
import { EPOCH_UNITS, type Fields, timeReader, type TimeReader, uniqueKeyOf } from '#libs/records';
import { Projection } from './fields.js';
import type { Arrival, Intake } from './intake.js';
import { cellText, FIRST_FIELD, NOTE, POSITION, type Row, TIME } from './rows.js';
import { timeColumnOf } from './timed-schema.js';

const YEAR_10000_MS = 253_402_300_800_000;

/** Turns events into the rows of one lane. */
export class RowMaker {
  readonly projection: Projection;
  readonly keySlots: number[];
  /** For times that are numbers, the milliseconds in 1. */
  readonly unitMs: number;
  /** Set while the last event without a time had a number too large to be one. */
  wrongUnit: string | null = null;
  private readonly row: Row;
  private readonly readTime: TimeReader;
  private readonly rejectionSlot: number;
  /** Whether even a number, such as 20250301, is read as text. */
  private readonly isFormatted: boolean;

  constructor(
    private readonly query: StreamQuery,
    private readonly intake: Intake,
    fields: readonly string[],
    keys: readonly string[],
    zone: string,
  ) {
    this.projection = new Projection([query.timeColumn, ...fields]);
    this.row = new Array<unknown>(this.projection.width).fill(undefined);
    this.keySlots = keys.map((name) => this.projection.find(name));
    this.rejectionSlot = query.countsRejects ? this.projection.find(REJECTION_COLUMN) : -1;
    const column = timeColumnOf(query);
    const format = query.timeFormat ?? column?.timeFormat ?? null;
    const isCast = column?.type === 'date' || column?.type === 'timestamp';
    const clocks = (isCast && query.schema?.timezone) || zone;
    const read = timeReader(format, clocks);
    const readIso = timeReader(null, clocks);
    // The schema may have turned it into ISO text by now.
    this.readTime = isCast && format !== null ? (value) => read(value) || readIso(value) : read;
    this.isFormatted = format !== null && !EPOCH_UNITS.has(format);
    this.unitMs = EPOCH_UNITS.get(format ?? '') ?? 1000;
  }

  /**
   * The next call overwrites the row. Its time is NaN if the event has none. `exactly` gives the
   * event with all the digits of its numbers, where parsing may have rounded some.
   */
  make(
    { event, reasons }: Arrival,
    position: number,
    exactly?: () => Fields,
    isSettled = false,
  ): Row {
    const { row, projection, query } = this;
    if (!projection.copy(event ?? {}, row) && exactly) {
      projection.copy(exactly(), row);
    }
    const time = row[FIRST_FIELD];
    let ms = this.readTime(time);
    if (!(ms < YEAR_10000_MS)) {
      ms = this.refuseTime(time);
    }
    row[TIME] = ms;
    row[POSITION] = position;
    // Text is read once. The table gets the instant in its place.
    if (typeof time === 'string' || this.isFormatted) {
      row[FIRST_FIELD] = this.isCount(time) ? Number(time) : null;
    }
    const keyedBy = reasons.length === 0 && !query.countsRejects ? query.schema : undefined;
    row[NOTE] =
      this.intake.defers && !isSettled && reasons.length === 0
        ? event
        : keyedBy && event
          ? uniqueKeyOf(event, keyedBy)
          : null;
    if (this.rejectionSlot >= 0) {
      row[this.rejectionSlot] =
        reasons.length > 0 ? reasons.join('; ') : Number.isNaN(ms) ? this.lacksTime : null;
    }
    return row;
  }

  get lacksTime(): string {
    return this.wrongUnit ?? `${this.query.timeColumn} is absent, or is not a time`;
  }

  /** Equal for the rows of one group. */
  keyOf(row: Row): string {
    return JSON.stringify(
      this.keySlots.map((slot) => ((row[slot] ?? null) === null ? null : cellText(row[slot]))),
    );
  }

  private refuseTime(time: unknown): number {
    const count = typeof time === 'object' || this.isFormatted ? NaN : Number(time);
    const [format] = [...EPOCH_UNITS].find(([, unitMs]) => count * unitMs < YEAR_10000_MS) ?? [];
    const isTooLarge = format !== undefined && count * this.unitMs >= YEAR_10000_MS;
    this.wrongUnit = isTooLarge
      ? `${this.query.timeColumn} lies past the year 9999; try time_format: ${format}`
      : null;
    return NaN;
  }

  /** Whether text such as "1700000000" counts from 1970. An ISO date has a mark after its year. */
  private isCount(time: unknown): boolean {
    return (
      !this.isFormatted && (time as string).charCodeAt(4) !== 45 && Number.isFinite(Number(time))
    );
  }
}
