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

/** "26h" or "1 day 12 hours", in seconds. */
function seconds(text: string): Exact | null {
  const parts = text.split(/(?<=[a-z])\s*(?=\d)/i).map(parseDuration);
  if (!parts.every((part) => part !== null)) {
    return null;
  }
  return new Exact(parts.reduce((sum, part) => sum + toMilliseconds(part), 0)).div(1000);
}

/** Reads a finite number, a boolean, a percentage or a duration; null for anything else. */
export function parseThreshold(text: string): Threshold | null {
  const spelled = text
    .trim()
    .replace(/^\u2212/, '-')
    .replace(/(?<=\d)_(?=\d)/g, '');
  if (/^(true|false)$/i.test(spelled)) {
    return { value: /^t/i.test(spelled) ? '1' : '0' };
  }
  const number = parseExact(spelled.replace(/%$/, ''));
  if (number) {
    return number.isFinite()
      ? { value: number.toString(), ...(spelled.endsWith('%') && { unit: 'percent' }) }
      : null;
  }
  const duration = seconds(spelled);
  return duration && { value: duration.toString(), unit: 'seconds' };
}
