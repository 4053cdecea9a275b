import type { Dialect } from '#libs/sql';

/**
 * SQL that takes a number's text apart. Engines write large and small doubles with an exponent,
 * from different sizes on.
 */
export class NumberText {
  private readonly whole: string;
  private readonly fraction: string;
  private readonly exponent: string;

  constructor(
    text: string,
    private readonly dialect: Dialect,
  ) {
    const mantissa = dialect.trim(dialect.splitAt(text, 'e', 1), 'start', '-');
    this.whole = dialect.splitAt(mantissa, '.', 1);
    this.fraction = dialect.splitAt(mantissa, '.', 2);
    this.exponent = `coalesce(${dialect.cast(`nullif(${dialect.splitAt(text, 'e', 2)}, '')`, 'integer')}, 0)`;
  }

  /** The number of digits before the point. 0.5 has one. */
  get integerDigits(): string {
    return `greatest(1, length(${this.whole}) + ${this.exponent})`;
  }

  /** The number of digits after the point, without trailing zeros. 1.050 has two. */
  get fractionDigits(): string {
    return `greatest(0, length(${this.dialect.trim(this.fraction, 'end', '0')}) - ${this.exponent})`;
  }

  /** The digits from the first that is not 0. Zero has none. */
  get significantDigits(): string {
    return this.dialect.trim(this.dialect.concat(this.whole, this.fraction), 'start', '0');
  }

  /**
   * A text that is the same for equal absolute values, however they were written. It has the
   * digits, and then the place of the point.
   */
  get canonicalSize(): string {
    const { dialect, significantDigits } = this;
    const point = `length(${significantDigits}) - length(${this.fraction}) + ${this.exponent}`;
    const digits = `nullif(${dialect.trim(significantDigits, 'end', '0')}, '')`;
    return `coalesce(${dialect.concat(digits, "'e'", dialect.toText(point))}, '0')`;
  }
}
