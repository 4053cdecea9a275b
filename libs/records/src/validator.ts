import type { Action, RecordSchema, SchemaColumn, Violation } from '#libs/model';
import { findColumn } from '#libs/sql';
import { oneLine, truncate } from '#libs/text';
import { type Cast, castFor } from './casts.js';
import { type Constraint, constraintsOf } from './constraints.js';
import { type Fields, isFields, setField } from './json.js';
import { type RecordRule, rulesOf } from './rules.js';

const MOST_SPELLINGS = 10_000;

/** What normalising did to one record. */
export interface Checked {
  /**
   * With the schema's columns first, in order and in their types. Null if it is no record at all.
   */
  record: Fields | null;
  violations: Violation[];
  /** The gravest that the violations ask for; null without any. */
  action: Action | null;
  cellsFilled: number;
  /** The columns whose values could not be cast. */
  failedCasts: string[];
  extraCells: number;
}

interface Column extends SchemaColumn {
  cast: Cast;
  constraints: Constraint[];
}

const GRAVEST_FIRST: Action[] = ['stop', 'reject', 'keep'];

/** Checks and normalises records one at a time. Only `no_duplicate_rows` remembers anything. */
export class Validator {
  private readonly columns: Column[];
  private rules: RecordRule[];
  /** For each key that records have had, its column's place, or -1. */
  private readonly places = new Map<string, number>();
  /** What has no place in the output cannot be kept. */
  private readonly refusal: Action;

  constructor(
    readonly schema: RecordSchema,
    private readonly clock: () => Date,
    private readonly moreRules: readonly RecordRule[] = [],
  ) {
    const { timezone } = schema;
    this.columns = schema.columns.map((column) => ({
      ...column,
      cast: castFor(column, timezone),
      constraints: constraintsOf(column, timezone),
    }));
    this.rules = [...rulesOf(schema, clock), ...moreRules];
    this.refusal = schema.onViolation === 'stop' ? 'stop' : 'reject';
  }

  /** Forgets the records so far, so that none that follows counts as their duplicate. */
  forget(): void {
    this.rules = [...rulesOf(this.schema, this.clock), ...this.moreRules];
  }

  /** The outcome for what could not be read as a record. */
  unreadable(message: string): Checked {
    const violations = [{ rule: 'unparsable', message, action: this.refusal }];
    return {
      record: null,
      violations,
      action: this.refusal,
      cellsFilled: 0,
      failedCasts: [],
      extraCells: 0,
    };
  }

  check(input: unknown): Checked {
    if (!isFields(input)) {
      return this.unreadable('it is not a JSON object');
    }
    const record: Fields = {};
    const checked: Checked = {
      record,
      violations: [],
      action: null,
      cellsFilled: 0,
      failedCasts: [],
      extraCells: 0,
    };
    const values = new Array<unknown>(this.columns.length);
    const extras: string[] = [];
    for (const key of Object.keys(input)) {
      const place = this.placeOf(key);
      const name = this.columns[place]?.name;
      // Of two spellings of a column, the exact one has the place.
      if (
        name === undefined ||
        (key !== name && (values[place] !== undefined || Object.hasOwn(input, name)))
      ) {
        extras.push(key);
      } else {
        values[place] = input[key];
      }
    }
    for (const [place, column] of this.columns.entries()) {
      setField(record, column.name, this.cell(column, values[place], checked));
    }
    for (const key of extras) {
      this.extra(key, input[key], checked);
    }
    for (const rule of this.rules) {
      this.apply(rule, checked);
    }
    const { violations } = checked;
    if (violations.length > 0) {
      checked.action =
        GRAVEST_FIRST.find((action) => violations.some((one) => one.action === action)) ?? null;
    }
    return checked;
  }

  private cell(column: Column, given: unknown, checked: Checked): unknown {
    const { name, type } = column;
    const { isStrict, onViolation } = this.schema;
    const refuse = (key: string, complaint: string, action: Action): null => {
      checked.violations.push({ rule: `${name}: ${key}`, message: `${name} ${complaint}`, action });
      return null;
    };
    if (given === undefined && isStrict) {
      return refuse('present', 'is absent', this.refusal);
    }
    if (given === undefined) {
      checked.cellsFilled += 1;
    }
    const isBlank =
      typeof given === 'string' && type !== 'text' && type !== 'any' && given.trim() === '';
    if (given === undefined || given === null || isBlank) {
      return column.required ? refuse('required', 'is required', onViolation) : null;
    }

    const value = column.cast(given);
    if (value === undefined) {
      checked.failedCasts.push(name);
      const complaint = `is not ${type === 'text' ? 'text' : `${type === 'integer' ? 'an' : 'a'} ${type}`}`;
      return isStrict || column.required
        ? refuse('type', complaint, isStrict ? this.refusal : onViolation)
        : null;
    }
    for (const constraint of column.constraints) {
      const { key, complaint } = constraint;
      const holds = constraint.holds(value);
      if (!holds) {
        refuse(
          key,
          holds === null ? `took too long to match against its ${key}` : complaint,
          onViolation,
        );
      }
    }
    return value;
  }

  private extra(key: string, value: unknown, checked: Checked): void {
    const { extraColumns } = this.schema;
    checked.extraCells += 1;
    if (extraColumns === 'keep') {
      setField(checked.record as Fields, key, value);
    }
    if (extraColumns !== 'reject') {
      return;
    }
    const message = `${oneLine(truncate(key, 60)).replace(/\p{Surrogate}/gu, '\uFFFD')} is not in the schema`;
    checked.violations.push({ rule: 'extra_columns', message, action: this.refusal });
  }

  private apply(rule: RecordRule, { record, violations }: Checked): void {
    const outcome = rule.check(record as Fields) ?? true;
    if (outcome === true) {
      return;
    }
    const messages = outcome === false ? [`it breaks the rule "${rule.name}"`] : [outcome].flat();
    // A promise is not false, so a rule that is async would pass everything.
    if (messages.some((message) => typeof message !== 'string')) {
      throw new TypeError(
        `the rule "${rule.name}" must give a boolean, a message or a list of messages, at once`,
      );
    }
    const action = rule.onViolation ?? this.schema.onViolation;
    for (const message of messages) {
      violations.push({ rule: rule.name, message, action });
    }
  }

  /** As in checks, `Order Id` answers to `order_id`. */
  private placeOf(key: string): number {
    let place = this.places.get(key);
    if (place === undefined) {
      const names = this.columns.map(({ name }) => name);
      const spelled = key.trim().normalize();
      place = names.indexOf(
        findColumn(spelled, names) ?? findColumn(spelled.replaceAll(' ', '_'), names) ?? '',
      );
      if (this.places.size < MOST_SPELLINGS) {
        this.places.set(key, place);
      }
    }
    return place;
  }
}
