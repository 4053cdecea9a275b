import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';
import { comparison, complement, intersection, type Levels, type Zone } from '../zone.js';

/** For a `number`, a percent sign is decoration. For a `difference`, it asks for percent. */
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
  return `${number}${unit === 'percent' ? '%' : unit === 'difference' ? sign : ''}`;
}

export function readZone(written: string, unit: Unit, at: Entry): Zone {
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

/** Reads `when < 10`, or several such, which say what is bad. Gives what is good. */
function readAlert(alert: Entry, unit: Unit): Zone {
  const text = alert.texts().join(' ');
  if (!/^when\b/.test(text)) {
    alert.refuse(`${alert.key}: write a threshold such as "when > 0"`);
  }
  const clauses = text
    .split(/(?:\bor\s+)?\bwhen\b|\bor\b/)
    .filter((clause) => clause.trim() !== '');
  return intersection(
    alert,
    clauses.map((clause) => complement(readZone(clause, unit, alert))),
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
  out: Translation,
): Levels {
  const fail = config.find('fail');
  const warn = config.find('warn');
  if (inline.trim() === '') {
    return {
      ...(fail && { fail: { at: fail, zone: readAlert(fail, unit) } }),
      ...(warn && { warn: { at: warn, zone: readAlert(warn, unit) } }),
    };
  }
  for (const ignored of [fail, warn]) {
    if (ignored) {
      out.warn(
        ignored,
        `${ignored.key} has no effect beside a threshold on the check's line, as in Soda`,
      );
    }
  }
  return { fail: { at: line, zone: readZone(inline, unit, line) } };
}

export function requireLevels(levels: Levels, line: Entry): Levels {
  return levels.fail || levels.warn
    ? levels
    : line.refuse('this check needs a threshold, or warn or fail');
}
