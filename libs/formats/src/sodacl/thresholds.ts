import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';
import {
  comparison,
  complement,
  intersection,
  type Levels,
  type ValueRange,
} from '../value-range.js';

/** How to read a threshold. A percent sign is ignored on a `number`, and kept on a `difference`. */
export type Unit = 'number' | 'percent' | 'difference' | 'duration';

const NUMBER = /^([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|\{\{ \w+ \}\})\s*(%?)$/i;
const BETWEEN = /^(not\s+)?between\s*([[(]?)\s*(.+?)\s+and\s+(.+?)\s*([\])]?)$/i;
const COMPARISON = /^(<=|>=|!=|<>|==?|<|>)\s*(.+)$/;

function readValue(text: string, unit: Unit, at: Entry): string {
  if (unit === 'duration') {
    // A last number without a unit has the next smaller one.
    const whole = text.replace(/(?<=d\d+)$/, 'h').replace(/(?<=h\d+)$/, 'm');
    return /^(\d+(\.\d+)?[dhms]\s*)+$/.test(whole)
      ? whole
      : at.refuse(`"${text}" is not a duration such as 1d12h`);
  }
  const [, number, sign] = NUMBER.exec(text) ?? at.refuse(`"${text}" is not a number`);
  const suffixes = { number: '', percent: '%', difference: sign };
  return `${number}${suffixes[unit]}`;
}

/** Reads a threshold such as `> 0` or `between 1 and 5`. */
export function readRange(written: string, unit: Unit, at: Entry): ValueRange {
  // A long run of spaces would make the patterns backtrack.
  const text = written
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/^(diff|is)\b\s*/, '');
  const [, operator, value] = COMPARISON.exec(text) ?? [];
  // Soda lets an age that equals its limit pass.
  const isAgeLimit = unit === 'duration' && operator === '<';
  if (operator && value) {
    return comparison(isAgeLimit ? '<=' : operator, readValue(value, unit, at));
  }
  const [, not, open, low = '', high = '', close] =
    BETWEEN.exec(text) ??
    at.refuse(`"${text}" is not a threshold such as "> 0" or "between 1 and 5"`);
  return {
    low: { value: readValue(low, unit, at), inclusive: open !== '(' },
    high: { value: readValue(high, unit, at), inclusive: close !== ')' },
    isOutside: not !== undefined,
  };
}

/** Reads clauses such as `when < 10`, which name the bad values, and gives the good ones. */
function readAlert(alert: Entry, unit: Unit): ValueRange {
  const text = alert.texts().join(' ');
  if (!/^when\b/.test(text)) {
    alert.refuse(`${alert.key}: write a threshold such as "when > 0"`);
  }
  const clauses = text
    .split(/(?:\bor\s+)?\bwhen\b|\bor\b/)
    .filter((clause) => clause.trim() !== '');
  return intersection(
    alert,
    clauses.map((clause) => complement(readRange(clause, unit, alert))),
  );
}

/**
 * The levels of a check: from the threshold on its line, or else from `warn` and `fail`. Empty if
 * it has neither.
 */
export function readLevels(
  inline: string,
  line: Entry,
  config: Entry,
  unit: Unit,
  translation: Translation,
): Levels {
  const fail = config.find('fail');
  const warn = config.find('warn');
  if (inline.trim() === '') {
    return {
      ...(fail && { fail: { at: fail, range: readAlert(fail, unit) } }),
      ...(warn && { warn: { at: warn, range: readAlert(warn, unit) } }),
    };
  }
  for (const ignored of [fail, warn]) {
    if (ignored) {
      translation.warn(
        ignored,
        `${ignored.key} has no effect beside a threshold on the check's line, as in Soda`,
      );
    }
  }
  return { fail: { at: line, range: readRange(inline, unit, line) } };
}

export function requireLevels(levels: Levels, line: Entry): Levels {
  return levels.fail || levels.warn
    ? levels
    : line.refuse('this check needs a threshold, or warn or fail');
}
