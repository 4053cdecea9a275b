import { type ReactNode, useSyncExternalStore } from 'react';
import { DAY_MS, HOUR_MS, MINUTE_MS } from './format';

const UNITS = [
  ['day', DAY_MS],
  ['hour', HOUR_MS],
  ['minute', MINUTE_MS],
] as const;

/** A time further off than this is shown as a date. */
const LONGEST_RELATIVE_MS = 30 * DAY_MS;
/**
 * A time this little ahead counts as now, since the server's clock may differ from the browser's.
 */
const CLOCK_SKEW_MS = 5000;

const relative = new Intl.RelativeTimeFormat('en-US', { numeric: 'always', style: 'short' });
const absolute = new Intl.DateTimeFormat('en-US', {
  dateStyle: 'medium',
  timeStyle: 'long',
  hourCycle: 'h23',
});
const dated = new Intl.DateTimeFormat('en-US', { dateStyle: 'medium' });

function everyHalfMinute(notify: () => void): () => void {
  const timer = setInterval(notify, 30_000);
  return () => clearInterval(timer);
}

function formatRelative(at: Date): string {
  const distance = at.getTime() - Date.now();
  if (Math.abs(distance) > LONGEST_RELATIVE_MS) {
    return dated.format(at);
  }
  for (const [unit, length] of UNITS) {
    if (Math.abs(distance) >= length) {
      return relative.format(Math.round(distance / length), unit);
    }
  }
  return distance > CLOCK_SKEW_MS ? 'in under a minute' : 'just now';
}

/** How long ago, or with `isAbsolute` the time itself in the reader's zone. */
export function Time({
  at,
  isAbsolute = false,
}: {
  at: string | null;
  isAbsolute?: boolean;
}): ReactNode {
  const relativeText = useSyncExternalStore(everyHalfMinute, () =>
    at === null ? '–' : formatRelative(new Date(at)),
  );
  if (at === null) {
    return relativeText;
  }
  const exact = absolute.format(new Date(at));
  return (
    <time dateTime={at} title={isAbsolute ? relativeText : exact}>
      {isAbsolute ? exact : relativeText}
    </time>
  );
}
