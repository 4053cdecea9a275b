import { allOf, anyOf, type Column, type Dialect, isDuration, isNumeric } from '#libs/sql';
import { comparableText, shownText, type Side } from '../equality/index.js';
import { FORMATS, numberSpelling, VALUE_TYPES } from '../formats.js';
import { MeasureError, wrongType } from '../measure-error.js';
import type { Rules } from '../rules.js';
import { isWithinBound } from './bounds.js';
import { isListed } from './listed.js';
import type { ListOptions } from './listed-options.js';

/** What SQL about values needs to know of its source and its time. */
export interface SourceContext {
  dialect: Dialect;
  now: Date;
  /** The date of `now` in the source's time zone. */
  today: string;
  /** The zone whose clocks a timestamp without a zone shows. */
  timestampsIn: string;
  /** `now` on those clocks. */
  nowAsTimestamp: string;
}

/** The three ways in which rules name the missing, the valid or the invalid values. */
interface MatchRules extends ListOptions {
  values: string[] | undefined;
  regex: string | undefined;
  format: string | undefined;
}

/**
 * Writes the SQL for one column's values under a check's rules. Every member gives SQL text. A
 * condition is never NULL for a value that is present, so it is safe to negate.
 */
export class Value implements Side {
  readonly sql: string;
  readonly dialect: Dialect;
  readonly timestampsIn: string;

  constructor(
    readonly column: Column,
    private readonly rules: Rules,
    private readonly surroundings: SourceContext,
  ) {
    this.dialect = surroundings.dialect;
    this.timestampsIn = surroundings.timestampsIn;
    this.sql = this.dialect.column(column);
  }

  /** The value as the engine's own client shows it. Regexes and formats look at this. */
  get text(): string {
    return shownText(this);
  }

  /**
   * Text that is equal exactly when the values are. It is `text` for a type that shows equal values
   * alike.
   */
  get equalityText(): string {
    const { family, type, holdsNaN } = this.column;
    // A decimal without a scale keeps the zeros that it was written with.
    const hasSpellings =
      family === 'float' || family === 'other' || (holdsNaN && !type.includes('('));
    return hasSpellings ? comparableText(this, this) : this.text;
  }

  /** The characters of text, the bytes of a binary value, or the elements of an array or a map. */
  get length(): string {
    const { dialect, column } = this;
    if (column.kind === 'array' || column.kind === 'map') {
      return dialect.size(this.sql, column);
    }
    if (column.inJson) {
      return `coalesce(${column.inJson.arrayLength}, ${dialect.length(this.text)})`;
    }
    if (column.kind !== 'binary') {
      return dialect.length(this.text);
    }
    return dialect.cast(`${dialect.length(dialect.toHex(this.sql, column))} / 2`, 'bigint');
  }

  /** Whether the rules say that this text column holds numbers. */
  get isNumberText(): boolean {
    const { valid_format, valid_type = '' } = this.rules;
    return (
      this.column.family === 'text' &&
      (numberSpelling(valid_format) !== null || ['integer', 'number'].includes(valid_type))
    );
  }

  /**
   * What to group by. It ignores the column's collation, and works for types that cannot be
   * grouped.
   */
  get key(): string {
    if (this.isKeyedByText) {
      return this.dialect.bytewise(this.equalityText);
    }
    return this.column.family === 'float' ? this.dialect.floatKey(this.sql) : this.sql;
  }

  /** The text of `sql`, which holds values of `key`. */
  keyToText(sql: string): string {
    return this.dialect.toText(sql, this.isKeyedByText ? undefined : this.column);
  }

  get isKeyedByText(): boolean {
    const { family, kind } = this.column;
    return family === 'text' || (family === 'other' && kind !== 'uuid');
  }

  /** What to sort by, in the order of the column's type. Throws if engines agree on no order. */
  get orderKey(): string {
    const { column, dialect } = this;
    if (column.family !== 'other') {
      return this.key;
    }
    if (isDuration(column)) {
      return dialect.comparableSeconds(this.sql, column);
    }
    if (column.kind === 'network') {
      return this.sql;
    }
    // Some engines sort a UUID by its last digits first.
    if (column.kind === 'uuid' || column.kind === 'mac' || column.kind === 'binary') {
      return dialect.bytewise(this.equalityText);
    }
    throw wrongType(
      this.column,
      'this measure needs values that have an order',
      'a number, a time or text',
    );
  }

  get isMissing(): string {
    return anyOf(`${this.sql} IS NULL`, this.isPlaceholder) ?? '';
  }

  get isPresent(): string {
    if (this.isPlaceholder) {
      return `NOT ${this.isMissing}`;
    }
    // In SQL, a row with one NULL field is neither NULL nor NOT NULL.
    return this.column.kind === 'struct' ? `NOT (${this.isMissing})` : `${this.sql} IS NOT NULL`;
  }

  /** Whether a value that is not NULL stands for a missing one; null without such rules. */
  get isPlaceholder(): string | null {
    const { missing_values, missing_regex, missing_format } = this.rules;
    return anyOf(
      ...this.matchTests({
        values: missing_values,
        regex: missing_regex,
        format: missing_format,
        namesBadValues: true,
      }),
    );
  }

  /** Whether a value that is there obeys every rule; null without rules. */
  get obeysRules(): string | null {
    const { valid_values, valid_regex, valid_format, valid_type, valid_not_future } = this.rules;
    const { invalid_values, invalid_regex, invalid_format, valid_min, valid_max } = this.rules;
    const lengths = {
      '=': this.rules.valid_length,
      '>=': this.rules.valid_min_length,
      '<=': this.rules.valid_max_length,
    };
    const lengthTests = Object.entries(lengths).map(([operator, length]) =>
      length === undefined ? null : `${this.length} ${operator} ${length}`,
    );
    const boundTests = [
      valid_min === undefined ? null : isWithinBound(this, this.rules, '>=', valid_min),
      valid_max === undefined ? null : isWithinBound(this, this.rules, '<=', valid_max),
    ];
    const validTests = this.matchTests({
      values: valid_values,
      regex: valid_regex,
      format: valid_format,
      namesBadValues: false,
    });
    const invalidTests = this.matchTests({
      values: invalid_values,
      regex: invalid_regex,
      format: invalid_format,
      namesBadValues: true,
    });
    return allOf(
      ...lengthTests,
      ...boundTests,
      ...validTests,
      ...invalidTests.map((test) => `NOT (${test})`),
      valid_type === undefined ? null : this.isCastable(valid_type as keyof typeof VALUE_TYPES),
      valid_not_future ? this.isNotFuture : null,
    );
  }

  get isValid(): string {
    return allOf(this.isPresent, this.obeysRules) ?? '';
  }

  get isInvalid(): string {
    const breaksRules = this.obeysRules === null ? 'FALSE' : `NOT (${this.obeysRules})`;
    if (this.rules.missing_is_invalid) {
      return anyOf(this.isMissing, breaksRules) ?? '';
    }
    return allOf(this.isPresent, breaksRules) ?? '';
  }

  get isNotFuture(): string {
    const { now, today, nowAsTimestamp } = this.surroundings;
    if (this.column.family === 'date') {
      return `${this.sql} <= ${this.dialect.dateLiteral(today)}`;
    }
    if (this.column.family === 'timestamp') {
      return `${this.sql} <= ${this.dialect.timestampLiteral(nowAsTimestamp)}`;
    }
    const isPast = `${this.instant} <= ${this.dialect.instantLiteral(now.toISOString())}`;
    return this.column.family === 'text' ? this.ifItMatches(VALUE_TYPES.timestamp, isPast) : isPast;
  }

  /**
   * The value as a number. Text is cast, since as text 10 would sort before 9. It is cast only in
   * the rows that meet `guard`, because the others may not hold numbers.
   */
  number(guard: string | null): string {
    const { family } = this.column;
    if (isNumeric(this.column)) {
      return this.sql;
    }
    if (isDuration(this.column)) {
      return this.dialect.toSeconds(this.sql, this.column);
    }
    if (family === 'boolean') {
      return this.dialect.cast(this.sql, 'integer');
    }
    if (family !== 'text') {
      throw wrongType(this.column, 'this measure needs numbers', 'a number');
    }
    const number = this.dialect.textToNumber(this.numberText);
    return guard === null ? number : `CASE WHEN ${guard} THEN ${number} END`;
  }

  /** The text of `number`, as the engine writes it. */
  digits(guard: string | null): string {
    return this.dialect.toText(
      this.number(guard),
      isNumeric(this.column) ? this.column : undefined,
    );
  }

  /**
   * Seconds since 1970 of this column, or of `of`, which has its type. A date counts from midnight
   * UTC.
   */
  seconds(of = this.sql): string {
    return this.column.family === 'date'
      ? this.dialect.dateSeconds(of)
      : this.dialect.epochSeconds(this.toInstant(of));
  }

  get instant(): string {
    return this.toInstant(this.sql);
  }

  private toInstant(sql: string): string {
    const { family } = this.column;
    if (family === 'instant') {
      return sql;
    }
    if (family === 'timestamp') {
      return this.dialect.timestampToInstant(sql, this.surroundings.timestampsIn);
    }
    if (family === 'text') {
      return this.dialect.textToInstant(sql);
    }
    if (this.column.asDates) {
      throw new MeasureError(`this needs dates or timestamps, but ${this.column.asDates}`);
    }
    throw wrongType(this.column, 'this needs dates or timestamps', 'a timestamp');
  }

  /** Text with the marks of its numeric `valid_format` taken out. */
  get numberText(): string {
    const spelling = numberSpelling(this.rules.valid_format);
    if (!spelling) {
      return this.sql;
    }
    const [from, to] = spelling.commaIsMark ? [`,${spelling.drop}`, '.'] : [spelling.drop, ''];
    return this.dialect.translate(this.sql, from, to);
  }

  /** A condition for each of the list, the regex and the format that is given. */
  private matchTests({ values, regex, format, namesBadValues }: MatchRules): string[] {
    const tests = values ? [isListed(this, values, { namesBadValues })] : [];
    const formatRegex = format === undefined ? undefined : FORMATS.get(format);
    for (const pattern of [regex, formatRegex]) {
      if (pattern !== undefined) {
        tests.push(this.dialect.matches(this.text, pattern));
      }
    }
    return tests;
  }

  private isCastable(type: keyof typeof VALUE_TYPES): string {
    if (type !== 'integer') {
      return this.dialect.matches(this.text, VALUE_TYPES[type]);
    }
    const range = ['-9223372036854775808', '9223372036854775807'].map((end) =>
      this.dialect.number(end),
    );
    const fits = `${this.dialect.textToNumber(this.text)} BETWEEN ${range.join(' AND ')}`;
    return this.ifItMatches(VALUE_TYPES.integer, fits);
  }

  /** CASE is the only way to make an engine test before it casts. */
  ifItMatches(pattern: string, condition: string): string {
    return `CASE WHEN ${this.dialect.matches(this.text, pattern)} THEN ${condition} ELSE FALSE END`;
  }
}
