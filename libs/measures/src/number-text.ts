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

  /** 0.5 has one. */
  get integerDigits(): string {
    return `greatest(1, length(${this.whole}) + ${this.exponent})`;
  }

  /** Without trailing zeros: 1.050 has two. */
  get fractionDigits(): string {
    return `greatest(0, length(${this.dialect.trim(this.fraction, 'end', '0')}) - ${this.exponent})`;
  }

  /** From the first digit that is not 0; empty for zero. */
  get significantDigits(): string {
    return this.dialect.trim(this.dialect.concat(this.whole, this.fraction), 'start', '0');
  }

  /**
   * The same text for equal sizes, however they were written: the digits, then where the point
   * goes.
   */
  get canonicalSize(): string {
    const { dialect, significantDigits } = this;
    const point = `length(${significantDigits}) - length(${this.fraction}) + ${this.exponent}`;
    const digits = `nullif(${dialect.trim(significantDigits, 'end', '0')}, '')`;
    return `coalesce(${dialect.concat(digits, "'e'", dialect.toText(point))}, '0')`;
  }
}
