import { isDeepStrictEqual } from 'node:util';
import { parseExact } from '#libs/results';

/**
 * Matches a JSON string or number. A string that is never closed matches to the end of the text, so
 * that the search does not start again at each quote inside it.
 */
const STRING_OR_NUMBER =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|-?(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|Infinity|NaN)/g;
const QUOTED_NUMBER = /^"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?"$/;

/**
 * `JSON.parse` would round numbers, so each first becomes a string of its exact digits. A prefix
 * keeps those apart from real strings.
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
