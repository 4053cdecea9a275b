import type { StreamQuery } from '#libs/model';
import { EPOCH_UNITS, timeReader, type TimeReader } from '#libs/records';
import { declaredColumn, isCastToTime } from '../events/time-schema.js';

const YEAR_10000_MS = 253_402_300_800_000;
const SECOND_MS = 1000;
const HYPHEN_CODE = 45;

/** Reads event time from the value of an event's time column. */
export class TimestampExtractor {
  /** For times that are numbers, the milliseconds in one unit. */
  readonly unitMs: number;
  /** Advice on `time_format`, if the last unreadable time was a number too large for its unit. */
  wrongUnitHint: string | null = null;
  private readonly read: TimeReader;
  /** Whether `time_format` is a pattern, so that even a number such as 20250301 is read as text. */
  private readonly hasPattern: boolean;

  constructor(
    private readonly query: StreamQuery,
    sourceZone: string,
  ) {
    const column = declaredColumn(query, query.timeColumn);
    const format = query.timeFormat ?? column?.timeFormat ?? null;
    const isCast = isCastToTime(column);
    const schemaZone = isCast ? query.schema?.timezone : undefined;
    const zone = schemaZone || sourceZone;

    const readFormat = timeReader(format, zone);
    const readIso = timeReader(null, zone);
    // A schema that casts the column may have turned the value into ISO text already.
    this.read =
      isCast && format !== null ? (value) => readFormat(value) || readIso(value) : readFormat;
    this.hasPattern = format !== null && !EPOCH_UNITS.has(format);
    this.unitMs = EPOCH_UNITS.get(format ?? '') ?? SECOND_MS;
  }

  /** Why the last event without a time has none. */
  get missingTimeReason(): string {
    return this.wrongUnitHint ?? `${this.query.timeColumn} is absent, or is not a time`;
  }

  /** Gives milliseconds since 1970, or NaN if the value is not a time. */
  extract(value: unknown): number {
    const ms = this.read(value);
    if (ms < YEAR_10000_MS) {
      return ms;
    }
    this.wrongUnitHint = this.hintFor(value);
    return NaN;
  }

  /**
   * What a row keeps as its time column. Text is not kept, because the table shows the instant in
   * its place. Text that counts from 1970, such as "1700000000", is kept as a number.
   */
  cellOf(value: unknown): unknown {
    if (this.hasPattern) {
      return null;
    }
    if (typeof value !== 'string') {
      return value;
    }
    // The hyphen after an ISO date's year rules a number out more quickly than `Number` does.
    const isNumber = value.charCodeAt(4) !== HYPHEN_CODE && Number.isFinite(Number(value));
    return isNumber ? Number(value) : null;
  }

  private hintFor(value: unknown): string | null {
    const count = typeof value === 'object' || this.hasPattern ? NaN : Number(value);
    const [format] = [...EPOCH_UNITS].find(([, unitMs]) => count * unitMs < YEAR_10000_MS) ?? [];
    const isTooLarge = format !== undefined && count * this.unitMs >= YEAR_10000_MS;
    return isTooLarge
      ? `${this.query.timeColumn} lies past the year 9999; try time_format: ${format}`
      : null;
  }
}
