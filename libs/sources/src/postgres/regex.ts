import { standardDialect } from '#libs/sql';
import { ASCII_BOUNDARIES, respell } from '../sql/regex-spelling.js';

const { text: literal } = standardDialect();

/**
 * PostgreSQL reads `\b` as a backspace. Its own word boundaries are ASCII only under the C
 * collation.
 */
const OWN_BOUNDARIES = { '\\b': '\\y', '\\B': '\\Y' };

/** PostgreSQL's `\x` would take in every hex digit that follows. */
function character(code: number): string {
  const digits = code.toString(16);
  return code > 0xffff ? `\\U${digits.padStart(8, '0')}` : `\\u${digits.padStart(4, '0')}`;
}

/**
 * PostgreSQL takes flags only at the very start. Its `m` also keeps a dot from a line break; RE2's
 * `m` is its `w`.
 */
function withOwnFlags(pattern: string): string {
  return pattern
    .replace(/^\^(\(\?[is]+\))/, '$1^')
    .replace(/^\(\?[is]*m[is]*\)/, (flags) => (flags.includes('i') ? '(?iw)' : '(?w)'));
}

/** Writes the test of a text against a regex, so that the regex means what it does in RE2. */
export function matches(text: string, written: string): string {
  const pattern = withOwnFlags(written);
  // Ignoring case needs the column's own collation, since the C collation knows only ASCII's
  // letters.
  const ignoresCase = /^\(\?[a-z]*i/.test(pattern);
  const subject = ignoresCase ? text : `${text} COLLATE "C"`;
  const assertions = { ...(ignoresCase ? ASCII_BOUNDARIES : OWN_BOUNDARIES), '\\z': '\\Z' };
  return `${subject} ~ ${literal(respell(pattern, { character, assertions }))}`;
}
