import { type ReactNode, useSyncExternalStore } from 'react';

const UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

const relative = new Intl.RelativeTimeFormat('en-US', { numeric: 'always', style: 'short' });
const whole = new Intl.DateTimeFormat('en-US', {
  dateStyle: 'medium',
  timeStyle: 'long',
  hourCycle: 'h23',
});
const dated = new Intl.DateTimeFormat('en-US', { dateStyle: 'medium' });

function everyHalfMinute(notify: () => void): () => void {
  const timer = setInterval(notify, 30_000);
  return () => clearInterval(timer);
}

function describe(at: Date): string {
  const distance = at.getTime() - Date.now();
  if (Math.abs(distance) > 30 * UNITS[0][1]) {
    return dated.format(at);
  }
  const [unit, length] = UNITS.find(([, ms]) => Math.abs(distance) >= ms) ?? [];
  return unit
    ? relative.format(Math.round(distance / length), unit)
    : distance > 5000
      ? 'in under a minute'
      : 'just now';
}

/** How long ago, or with `isWhole` the time itself in the reader's zone. */
export function Time({ at, isWhole = false }: { at: string | null; isWhole?: boolean }): ReactNode {
  const words = useSyncExternalStore(everyHalfMinute, () =>
    at === null ? '–' : describe(new Date(at)),
  );
  if (at === null) {
    return words;
  }
  const exact = whole.format(new Date(at));
  return (
    <time dateTime={at} title={isWhole ? words : exact}>
      {isWhole ? exact : words}
    </time>
  );
}
