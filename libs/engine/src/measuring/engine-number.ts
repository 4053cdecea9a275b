import { Exact, parseExact } from '#libs/results';

const BOOLEANS = new Map(Object.entries({ t: 1, true: 1, f: 0, false: 0 }));

const SMALL_COUNT_DIGITS = 4;
const SMALL_COUNT = new RegExp(`^\\d{1,${SMALL_COUNT_DIGITS}}$`);

/** Most values are small counts, and parsing a decimal is slow, so those are cached. */
const smallCounts = new Map<string, Exact | null>();

/** Parses an engine's text for a number or a boolean. Null if the text is neither. */
export function parseEngineNumber(text: string): Exact | null {
  const cached = text.length <= SMALL_COUNT_DIGITS ? smallCounts.get(text) : undefined;
  if (cached !== undefined) {
    return cached;
  }

  const boolean = BOOLEANS.get(text);
  const number = boolean === undefined ? parseExact(text) : new Exact(boolean);
  if (SMALL_COUNT.test(text)) {
    smallCounts.set(text, number);
  }
  return number;
}
