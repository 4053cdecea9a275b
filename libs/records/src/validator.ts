import type { Action, RecordSchema, SchemaColumn, Violation } from '#libs/model';
import { findColumn } from '#libs/sql';
import { oneLine, truncate } from '#libs/text';
import { type Cast, castFor } from './casts.js';
import { type Constraint, constraintsOf } from './constraints.js';
import { type Fields, isFields, setField } from './json.js';
import { type RecordRule, rulesOf } from './rules.js';

const MAX_CACHED_KEYS = 10_000;
const MAX_SHOWN_KEY_LENGTH = 60;

/** The outcome of validating one record. */
export interface Checked {
  /**
   * The record with the schema's columns first, in order and cast to their types. Null if the input
   * is not a record.
   */
  record: Fields | null;
  violations: Violation[];
  /** The most severe action among the violations. Null if there are none. */
  action: Action | null;
  cellsFilled: number;
  /** The columns whose values could not be cast. */
  failedCasts: string[];
  extraCells: number;
}

interface CompiledColumn extends SchemaColumn {
  cast: Cast;
  constraints: Constraint[];
}

const MOST_SEVERE_FIRST: Action[] = ['stop', 'reject', 'keep'];

function mostSevereAction(violations: readonly Violation[]): Action | null {
  return (
    MOST_SEVERE_FIRST.find((action) =>
      violations.some((violation) => violation.action === action),
    ) ?? null
  );
}

/**
 * `key` is the key of the schema that the value breaks, and `problem` follows the column's name.
 */
function columnViolation(
  { name }: SchemaColumn,
  key: string,
  problem: string,
  action: Action,
): Violation {
  return { rule: `${name}: ${key}`, message: `${name} ${problem}`, action };
}

function withArticle(type: SchemaColumn['type']): string {
  if (type === 'text') {
    return type;
  }
  return type === 'integer' ? `an ${type}` : `a ${type}`;
}

/**
 * Checks and normalises records one at a time. Only `no_duplicate_rows` remembers earlier records.
 */
export class Validator {
  private readonly columns: CompiledColumn[];
  private rules: RecordRule[];
  /** A cache of the column index for each key that records have had. An extra key has -1. */
  private readonly places = new Map<string, number>();
  /** The action for a record that does not fit the output's columns, and so cannot be kept. */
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

  /** Forgets the records so far, so that no later record counts as a duplicate of them. */
  forget(): void {
    this.rules = [...rulesOf(this.schema, this.clock), ...this.moreRules];
  }

  /** The outcome for input that could not be read as a record. */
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

  /** Casts a record's values, and tests its constraints and rules. The input is left unchanged. */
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
      // Of several keys for one column, the exact name wins, and otherwise the first.
      const isExtra =
        name === undefined ||
        (key !== name && (values[place] !== undefined || Object.hasOwn(input, name)));
      if (isExtra) {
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

    if (checked.violations.length > 0) {
      checked.action = mostSevereAction(checked.violations);
    }
    return checked;
  }

  /** Gives a cell's value after the cast, or null, and notes its violations in `checked`. */
  private cell(column: CompiledColumn, given: unknown, checked: Checked): unknown {
    const { type, required } = column;
    const { isStrict, onViolation } = this.schema;
    const { violations } = checked;

    if (given === undefined) {
      if (isStrict) {
        violations.push(columnViolation(column, 'present', 'is absent', this.refusal));
        return null;
      }
      checked.cellsFilled += 1;
    }
    const isBlank =
      typeof given === 'string' && type !== 'text' && type !== 'any' && given.trim() === '';
    if (given === undefined || given === null || isBlank) {
      if (required) {
        violations.push(columnViolation(column, 'required', 'is required', onViolation));
      }
      return null;
    }

    const value = column.cast(given);
    if (value === undefined) {
      checked.failedCasts.push(column.name);
      if (isStrict || required) {
        const action = isStrict ? this.refusal : onViolation;
        violations.push(columnViolation(column, 'type', `is not ${withArticle(type)}`, action));
      }
      return null;
    }

    for (const constraint of column.constraints) {
      const holds = constraint.holds(value);
      if (!holds) {
        const { key, message } = constraint;
        const problem = holds === null ? `took too long to match against its ${key}` : message;
        violations.push(columnViolation(column, key, problem, onViolation));
      }
    }
    return value;
  }

  /** Keeps, drops or rejects a field that is not in the schema. */
  private extra(key: string, value: unknown, checked: Checked): void {
    const { extraColumns } = this.schema;
    checked.extraCells += 1;
    if (extraColumns === 'keep') {
      setField(checked.record as Fields, key, value);
    } else if (extraColumns === 'reject') {
      const shownKey = oneLine(truncate(key, MAX_SHOWN_KEY_LENGTH)).replace(
        /\p{Surrogate}/gu,
        '\uFFFD',
      );
      const message = `${shownKey} is not in the schema`;
      checked.violations.push({ rule: 'extra_columns', message, action: this.refusal });
    }
  }

  private apply(rule: RecordRule, { record, violations }: Checked): void {
    const outcome = rule.check(record as Fields) ?? true;
    if (outcome === true) {
      return;
    }

    const messages = outcome === false ? [`it breaks the rule "${rule.name}"`] : [outcome].flat();
    // An async rule returns a promise, which must not be taken for a pass.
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

  /** The index of a key's column, or -1. As in checks, `Order Id` matches `order_id`. */
  private placeOf(key: string): number {
    let place = this.places.get(key);
    if (place === undefined) {
      const names = this.columns.map(({ name }) => name);
      const spelled = key.trim().normalize();
      place = names.indexOf(
        findColumn(spelled, names) ?? findColumn(spelled.replaceAll(' ', '_'), names) ?? '',
      );
      if (this.places.size < MAX_CACHED_KEYS) {
        this.places.set(key, place);
      }
    }
    return place;
  }
}
