import type { RecordSchema, Violation, ViolationAlerts } from '#libs/model';
import { counted } from '#libs/text';
import { compileExpression } from './expression/compile.js';
import type { Fields } from './json.js';
import { type RecordRule, uniqueKeyOf } from './rules.js';
import { timeReader } from './times.js';
import { type Checked, Validator } from './validator.js';

/** How many records' keys and dates are held, to drop duplicates and to sort. */
export const MOST_HELD_RECORDS = 5_000_000;

/**
 * `valid`, `rejected` and `deduplicated` add up to `input`. The field names are the public JSON's.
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

/** A record with something wrong with it. */
export interface Finding {
  /** Its line, or else its place in the input, from 1. */
  position: number;
  /** As it came. */
  record: unknown;
  violations: Violation[];
}

export type AlertMode =
  ViolationAlerts | { mode: 'only_if'; when: (finding: Finding, counters: Counters) => boolean };

export interface SifterOptions {
  /** Rules beside the schema's. */
  rules?: readonly RecordRule[];
  /** In place of the schema's. */
  alerts?: AlertMode;
  /** Hears of the records with violations that the alert mode lets through. */
  onAlert?: (finding: Finding) => void;
  /** Hears of the first value of each column that could not be cast. */
  onFailedCast?: (column: string, position: number) => void;
  /** For `no_future_dates`. By default, the time at which the sifter was made. */
  now?: Date;
}

/** A violation whose action is `stop`. */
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

export function countOne(counts: Record<string, number>, key: string): void {
  counts[key] = (Object.hasOwn(counts, key) ? (counts[key] ?? 0) : 0) + 1;
}

/**
 * Takes records one at a time, and works out which of the valid ones stay, and in what order. The
 * caller holds them, in memory or on disk.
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
  private readonly lastWithKey = new Map<string, number>();
  /** For each valid record so far; NaN once a later one has replaced it. */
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
   * Throws a DataQualityError on a violation that stops the run; that record counts as rejected.
   */
  push(input: unknown, position = this.counters.input + 1): Sifted {
    return this.take(this.validator.check(input), input, position);
  }

  /** For a line that could not be parsed. */
  pushUnreadable(text: string, reason: string, position: number): Sifted {
    return this.take(this.validator.unreadable(reason), text, position);
  }

  /**
   * Of the valid records in the order they came, the places of those that stay, sorted by date with
   * nulls last.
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
    if (remembers && counters.input >= MOST_HELD_RECORDS) {
      const most = counted(MOST_HELD_RECORDS, 'record');
      throw new RangeError(
        `a schema that sorts or looks for duplicates takes at most ${most} at once; split the input`,
      );
    }
    counters.input += 1;
    counters.cells_filled += checked.cellsFilled;
    counters.extra_cells += checked.extraCells;
    counters.casts_failed += checked.failedCasts.length;
    for (const name of checked.failedCasts) {
      countOne(counters.casts_failed_in, name);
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
      countOne(counters.violations, rule);
    }
    if (this.isAlerted(finding, record)) {
      this.options.onAlert?.(finding);
    }
    if (action === 'stop') {
      throw new DataQualityError(schema.name, violations, finding);
    }
    return isValid ? { valid: record } : { rejected: finding };
  }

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
    let seen = 0;
    if (alerts.mode === 'first_k') {
      return () => (seen += 1) <= alerts.k;
    }
    const { when } = alerts;
    if (typeof when === 'function') {
      return (finding) => when(finding, this.counters);
    }
    const test = compileExpression(when, this.schema.timezone);
    return (_, record) => record !== null && test(record) === true;
  }
}
