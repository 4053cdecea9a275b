import type { RecordSchema, Violation, ViolationAlerts } from '#libs/model';
import { counted } from '#libs/text';
import { compileExpression } from './expression/compile.js';
import type { Fields } from './json.js';
import { type RecordRule, uniqueKeyOf } from './rules.js';
import { timeReader } from './times.js';
import { type Checked, Validator } from './validator.js';

/** The most records that a Sifter takes if it must remember them, to find duplicates or to sort. */
const MAX_HELD_RECORDS = 5_000_000;

/**
 * `valid`, `rejected` and `deduplicated` add up to `input`. The names are in snake case because
 * they appear in JSON output.
 */
export interface Counters {
  input: number;
  valid: number;
  rejected: number;
  deduplicated: number;
  /** Cells of missing columns that were filled with null. */
  cells_filled: number;
  casts_failed: number;
  /** Cells of columns that the schema does not have, whatever became of them. */
  extra_cells: number;
  /** By rule. */
  violations: Record<string, number>;
  /** By column. */
  casts_failed_in: Record<string, number>;
}

/** A record that has violations. */
export interface Finding {
  /** Its line, or else its place in the input, from 1. */
  position: number;
  /** The record as it was given, before any cast. */
  record: unknown;
  violations: Violation[];
}

export type AlertMode =
  ViolationAlerts | { mode: 'only_if'; when: (finding: Finding, counters: Counters) => boolean };

export interface SifterOptions {
  /** Rules to apply after the schema's. */
  rules?: readonly RecordRule[];
  /** Replaces the schema's alert mode. */
  alerts?: AlertMode;
  /** Called for each record with violations that the alert mode lets through. */
  onAlert?: (finding: Finding) => void;
  /** Called for the first value in each column that could not be cast. */
  onFailedCast?: (column: string, position: number) => void;
  /** For `no_future_dates`. By default, the time at which the sifter was made. */
  now?: Date;
}

/** Thrown for a violation whose action is `stop`. */
export class DataQualityError extends Error {
  override readonly name = 'DataQualityError';
  readonly rule: string;

  constructor(
    readonly schema: string,
    readonly violations: Violation[],
    /** Absent for a rule on all the records. */
    readonly finding?: Finding,
  ) {
    const where = finding ? ` at record ${finding.position}` : '';
    super(
      `the schema "${schema}" stopped the run${where}: ${violations.map(({ message }) => message).join('; ')}`,
    );
    this.rule = violations.find(({ action }) => action === 'stop')?.rule ?? '';
  }
}

export type Sifted =
  { valid: Fields; rejected?: undefined } | { valid?: undefined; rejected: Finding };

/** Adds 1 to a count. The key may be a name that objects inherit, such as `constructor`. */
export function increment(counts: Record<string, number>, key: string): void {
  counts[key] = (Object.hasOwn(counts, key) ? (counts[key] ?? 0) : 0) + 1;
}

/**
 * Validates records one at a time, and works out which of the valid ones stay and in what order. It
 * does not keep the records: the caller does, in memory or on disk.
 */
export class Sifter {
  readonly counters: Counters = {
    input: 0,
    valid: 0,
    rejected: 0,
    deduplicated: 0,
    cells_filled: 0,
    casts_failed: 0,
    extra_cells: 0,
    violations: {},
    casts_failed_in: {},
  };
  /** Whether `order` may differ from the order in which valid records came. */
  readonly reorders: boolean;
  private readonly validator: Validator;
  private readonly isAlerted: (finding: Finding, record: Fields | null) => boolean;
  private readonly readDate: (value: unknown) => number;
  /** For each unique key, the index of the last valid record that had it. */
  private readonly lastWithKey = new Map<string, number>();
  /** The date of each valid record so far. It is NaN once a duplicate has replaced the record. */
  private readonly dates: number[] = [];

  constructor(
    private readonly schema: RecordSchema,
    private readonly options: SifterOptions = {},
  ) {
    const now = options.now ?? new Date();
    this.validator = new Validator(schema, () => now, options.rules);
    this.reorders = schema.uniqueKey.length > 0 || schema.dateColumn !== null;
    this.isAlerted = this.alertTest(options.alerts ?? schema.alerts);
    const type = schema.columns.find(({ name }) => name === schema.dateColumn)?.type;
    this.readDate = type === 'date' || type === 'timestamp' ? timeReader(null, 'UTC') : Number;
  }

  /**
   * Validates the next record. If a violation stops the run, this counts the record as rejected and
   * throws a DataQualityError.
   */
  push(input: unknown, position = this.counters.input + 1): Sifted {
    return this.take(this.validator.check(input), input, position);
  }

  /** Rejects a line that could not be parsed. */
  pushUnreadable(text: string, reason: string, position: number): Sifted {
    return this.take(this.validator.unreadable(reason), text, position);
  }

  /**
   * The indexes of the records that stay, counted among the valid records as they were pushed. They
   * are sorted by date, with nulls last.
   */
  order(): number[] {
    const { dates } = this;
    if (!this.reorders) {
      return Array.from({ length: this.counters.valid }, (_, index) => index);
    }
    const kept = [...dates.keys()].filter((index) => !Number.isNaN(dates[index]));
    return kept.sort((a, b) => (dates[a] as number) - (dates[b] as number) || a - b);
  }

  private take(checked: Checked, input: unknown, position: number): Sifted {
    const { counters, schema } = this;
    const { record, violations, action } = checked;
    const remembers =
      this.reorders || schema.rules.some(({ kind }) => kind === 'no_duplicate_rows');
    if (remembers && counters.input >= MAX_HELD_RECORDS) {
      const most = counted(MAX_HELD_RECORDS, 'record');
      throw new RangeError(
        `a schema that sorts or looks for duplicates takes at most ${most} at once; split the input`,
      );
    }

    counters.input += 1;
    counters.cells_filled += checked.cellsFilled;
    counters.extra_cells += checked.extraCells;
    counters.casts_failed += checked.failedCasts.length;
    for (const name of checked.failedCasts) {
      increment(counters.casts_failed_in, name);
      if (counters.casts_failed_in[name] === 1) {
        this.options.onFailedCast?.(name, position);
      }
    }

    const isValid = record !== null && (action === null || action === 'keep');
    if (isValid) {
      this.hold(record);
    } else {
      counters.rejected += 1;
    }
    if (isValid && action === null) {
      return { valid: record };
    }

    const finding = { position, record: input, violations };
    for (const { rule } of violations) {
      increment(counters.violations, rule);
    }
    if (this.isAlerted(finding, record)) {
      this.options.onAlert?.(finding);
    }
    if (action === 'stop') {
      throw new DataQualityError(schema.name, violations, finding);
    }
    return isValid ? { valid: record } : { rejected: finding };
  }

  /** Notes a valid record's key and date. It replaces an earlier record with the same key. */
  private hold(record: Fields): void {
    const { counters, schema, dates } = this;
    const key = uniqueKeyOf(record, schema);
    const earlier = key === null ? undefined : this.lastWithKey.get(key);
    if (key !== null) {
      this.lastWithKey.set(key, dates.length);
    }
    if (earlier === undefined) {
      counters.valid += 1;
    } else {
      counters.deduplicated += 1;
      dates[earlier] = NaN;
    }

    const date = schema.dateColumn === null ? null : record[schema.dateColumn];
    if (this.reorders) {
      dates.push(date === null ? Infinity : this.readDate(date));
    }
  }

  private alertTest(alerts: AlertMode): Sifter['isAlerted'] {
    if (alerts.mode === 'every_time') {
      return () => true;
    }
    if (alerts.mode === 'first_k') {
      let seen = 0;
      return () => {
        seen += 1;
        return seen <= alerts.k;
      };
    }
    const { when } = alerts;
    if (typeof when === 'function') {
      return (finding) => when(finding, this.counters);
    }
    const test = compileExpression(when, this.schema.timezone);
    return (_, record) => record !== null && test(record) === true;
  }
}
