import { Exact, parseExact } from '#libs/results';
import { parseDuration, toMilliseconds } from '#libs/time';

/**
 * A threshold in `time` is an ISO date or timestamp, which becomes a number only once its column's
 * zone is known.
 */
export type Unit = 'percent' | 'seconds' | 'time';

export interface Threshold {
  /** Canonical decimal text. */
  value: string;
  unit?: Unit;
}

/** The name in a threshold that is `{{ name }}`. */
export function placeholderName(text: string): string | undefined {
  return /^\s*\{\{\s*([A-Za-z_]\w*)\s*\}\}\s*$/.exec(text)?.[1];
}

/** Parses a duration such as "26h" or "1 day 12 hours" into seconds. */
function parseSeconds(text: string): Exact | null {
  const parts = text.split(/(?<=[a-z])\s*(?=\d)/i).map(parseDuration);
  if (!parts.every((part) => part !== null)) {
    return null;
  }
  return new Exact(parts.reduce((sum, part) => sum + toMilliseconds(part), 0)).div(1000);
}

/** Reads a finite number, a boolean, a percentage or a duration; null for anything else. */
export function parseThreshold(text: string): Threshold | null {
  const normalized = text
    .trim()
    .replace(/^\u2212/, '-')
    .replace(/(?<=\d)_(?=\d)/g, '');
  if (/^(true|false)$/i.test(normalized)) {
    return { value: /^t/i.test(normalized) ? '1' : '0' };
  }

  const number = parseExact(normalized.replace(/%$/, ''));
  if (number) {
    if (!number.isFinite()) {
      return null;
    }
    const value = number.toString();
    return normalized.endsWith('%') ? { value, unit: 'percent' } : { value };
  }

  const duration = parseSeconds(normalized);
  return duration ? { value: duration.toString(), unit: 'seconds' } : null;
}
