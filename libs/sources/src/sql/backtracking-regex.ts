import { ASCII_BOUNDARIES, respell } from './regex-spelling.js';

/** Beyond ASCII the engines share no escape, so the character stands for itself. */
function character(code: number): string {
  return code < 0x80 ? `\\x${code.toString(16).padStart(2, '0')}` : String.fromCodePoint(code);
}

/**
 * Rewrites a regex so that PCRE, ICU and Java give it the meaning that it has in RE2. A dot matches
 * a line break, `$` matches only at the very end, and classes are ASCII. Word boundaries are ASCII
 * too, if the engine can look behind.
 */
export function forBacktracking(
  pattern: string,
  { looksBehind }: { looksBehind: boolean },
): string {
  const isMultiline = /\(\?[a-z]*m/.test(pattern);
  const assertions = { ...(looksBehind && ASCII_BOUNDARIES), ...(!isMultiline && { $: '\\z' }) };
  return `(?s)${respell(pattern, { character, assertions })}`;
}
