import { ASCII_BOUNDARIES, respell } from './regex-spelling.js';

/** Beyond ASCII the engines share no escape, so the character stands for itself. */
function character(code: number): string {
  return code < 0x80 ? `\\x${code.toString(16).padStart(2, '0')}` : String.fromCodePoint(code);
}

/**
 * Gives a regex the meaning that it has in RE2, for PCRE, ICU and Java: a dot matches a line break,
 * `$` only the very end, and classes are ASCII. So are word boundaries, for an engine that can look
 * behind.
 */
export function forBacktracking(
  pattern: string,
  { looksBehind }: { looksBehind: boolean },
): string {
  const isMultiline = /\(\?[a-z]*m/.test(pattern);
  const assertions = { ...(looksBehind && ASCII_BOUNDARIES), ...(!isMultiline && { $: '\\z' }) };
  return `(?s)${respell(pattern, { character, assertions })}`;
}
