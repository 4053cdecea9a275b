import { compileLinear, type LinearRegex } from './linear.js';
import { parseRegex } from './syntax.js';
import { TimeBudget } from './time-limit.js';
import { longestSafeText } from './worst-case.js';

/** A match that cannot take more steps than this is over in milliseconds, and needs no timer. */
const MAX_UNTIMED_STEPS = 1_000_000;
/**
 * The time limit of a match when the budget is used up: a fixed time, plus more for a long text.
 */
const BASE_LIMIT_MS = 3;
const CHARACTERS_PER_MS = 10_000;

/**
 * A user's regex, with JavaScript's meaning, that no text can hang. Each text is matched by the
 * first of these that is safe for it:
 *
 * 1. JavaScript's engine, which is the fastest, if the text is too short for much backtracking.
 * 2. RE2, which never backtracks, if it supports the regex and the text is not very long.
 * 3. RE2 if it supports the regex, or else JavaScript's engine, under a time limit.
 */
export class BoundedRegex {
  private readonly regex: RegExp;
  private readonly safeLength: number;
  private readonly budget = new TimeBudget();
  /**
   * The regex compiled for RE2. It is undefined until first needed, and null if RE2 cannot run it.
   */
  private linear: LinearRegex | null | undefined;

  constructor(source: string, flags: 's' | 'su' | 'i') {
    this.regex = new RegExp(source, flags);
    this.safeLength = longestSafeText(parseRegex(this.regex), MAX_UNTIMED_STEPS);
  }

  /**
   * Whether the regex is found in the text. Null means that the search timed out without an answer.
   */
  test(text: string): boolean | null {
    if (text.length <= this.safeLength) {
      return this.regex.test(text);
    }

    if (this.linear === undefined) {
      this.linear = compileLinear(this.regex);
    }
    const { linear } = this;
    if (linear && linear.size * text.length <= MAX_UNTIMED_STEPS) {
      return linear.test(text);
    }

    const minLimitMs = BASE_LIMIT_MS + text.length / CHARACTERS_PER_MS;
    return this.budget.run(minLimitMs, () => (linear ?? this.regex).test(text));
  }
}
