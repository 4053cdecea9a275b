import { isDeepStrictEqual } from 'node:util';
import { parseExact } from '#libs/results';

/**
 * A string that is never closed runs to the end, so that it is not searched again from each of its
 * quotes.
 */
const STRING_OR_NUMBER =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|-?(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|Infinity|NaN)/g;
const QUOTED_NUMBER = /^"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?"$/;

/**
 * Parsing would round numbers, so each first becomes a string of its exact digits, marked apart
 * from real strings.
 */
function parseExactly(json: string, unquotesNumbers: boolean): unknown {
  const marked = json.replace(STRING_OR_NUMBER, (token) => {
    const isString = token.startsWith('"') && !(unquotesNumbers && QUOTED_NUMBER.test(token));
    if (isString) {
      return `"text ${token.slice(1)}`;
    }
    const digits = token.replaceAll('"', '');
    return `"number ${parseExact(digits)?.toString() ?? digits}"`;
  });
  return JSON.parse(marked);
}

/**
 * Whether two texts are the same document, whatever their spacing, order of keys and spelling of
 * numbers.
 */
export function isSameJson(a: string, b: string, unquotesNumbers: boolean): boolean {
  try {
    return isDeepStrictEqual(parseExactly(a, unquotesNumbers), parseExactly(b, unquotesNumbers));
  } catch {
    // Text that is not JSON equals no document.
    return false;
  }
}
