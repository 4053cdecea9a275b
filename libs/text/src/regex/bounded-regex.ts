import { compileLinear, type LinearRegex } from './linear.js';
import { parseRegex } from './syntax.js';
import { TimeBudget } from './time-limit.js';
import { longestSafeText } from './worst-case.js';

/** A match that cannot take more steps than this is over in milliseconds, and needs no timer. */
const MOST_UNTIMED_STEPS = 1_000_000;
/** What a timed match gets when its budget is used up: a fixed time, and more for a long text. */
const LEAST_MS = 3;
const CHARACTERS_PER_MS = 10_000;

/**
 * A user's regex, with JavaScript's meaning, that no text can hang. Each text takes the first way
 * that is safe for it:
 *
 * 1. JavaScript's own engine, which is the fastest, if the text is too short for backtracking to
 * get out of hand.
 * 2. RE2, which never backtracks, if it can take the regex.
 * 3. RE2 for a very long text, or else JavaScript's engine, under a time limit.
 */
export class BoundedRegex {
  private readonly regex: RegExp;
  private readonly safeLength: number;
  private readonly budget = new TimeBudget();
  /** Undefined until it is first needed. */
  private linear: LinearRegex | null | undefined;

  constructor(source: string, flags: 's' | 'su' | 'i') {
    this.regex = new RegExp(source, flags);
    this.safeLength = longestSafeText(parseRegex(this.regex), MOST_UNTIMED_STEPS);
  }

  /**
   * Whether the regex is found in the text. Null if the search was given up, which says neither yes
   * nor no.
   */
  test(text: string): boolean | null {
    if (text.length <= this.safeLength) {
      return this.regex.test(text);
    }
    if (this.linear === undefined) {
      this.linear = compileLinear(this.regex);
    }
    const { linear } = this;
    if (linear && linear.size * text.length <= MOST_UNTIMED_STEPS) {
      return linear.test(text);
    }
    return this.budget.run(LEAST_MS + text.length / CHARACTERS_PER_MS, () =>
      (linear ?? this.regex).test(text),
    );
  }
}
