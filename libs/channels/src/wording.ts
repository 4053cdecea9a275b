import { oneLine, truncate } from '#libs/text';
import type { AlertMessage } from './alert-message.js';

/** Makes users' text safe for a channel, in at most `length` characters. */
export type Fit = (text: string, length: number) => string;

export interface Fact {
  label: string;
  text: string;
}

const LONGEST_FACT = 1000;
const LONGEST_LOG_SUMMARY = 4000;

/** Half of a surrogate pair is replaced, because it cannot be encoded for sending. */
export const fitLine: Fit = (text, length) =>
  truncate(
    oneLine(text)
      .replace(/\p{Cs}/gu, '\uFFFD')
      .trim(),
    length,
  );

/** Keeps the line breaks, which a database's error often needs to be readable. */
export const fitLines: Fit = (text, length) => {
  const lines = text.split(/\r\n?|\n/).map(oneLine);
  return truncate(
    lines
      .join('\n')
      .replace(/\p{Cs}/gu, '\uFFFD')
      .trim(),
    length,
  );
};

const OUTCOMES: Record<AlertMessage['kind'], Partial<Record<AlertMessage['status'], string>>> = {
  trigger: { fail: 'Failed', error: 'Could not run', warning: 'Warning' },
  acknowledge: {},
  // A check that was removed or skipped has not shown that the data recovered.
  resolve: {
    warning: 'Recovered with a warning',
    skipped: 'Resolved (check skipped)',
    archived: 'Resolved (check removed)',
    manual: 'Resolved by hand',
  },
};

export function outcome({ kind, status }: AlertMessage): string {
  return OUTCOMES[kind][status] ?? (kind === 'resolve' ? 'Recovered' : 'Alert');
}

const windowOf = ({ window }: AlertMessage): string | null =>
  window ? [window.start, window.end ?? []].flat().join(' to ') : null;

/** "Failed: row count on warehouse.public.orders, partition 2026-03-01". */
export function headline(message: AlertMessage, fit: Fit = fitLine): string {
  const period = message.partition ?? windowOf(message);
  const partition =
    period === null ? '' : `, ${message.window ? 'window' : 'partition'} ${fit(period, 100)}`;
  const place = message.dataSource && ` on ${fit(message.dataSource, 150)}`;
  return `${outcome(message)}: ${fit(message.checkName, 150)}${place}${partition}`;
}

/** The labelled particulars, for channels with room for a list. */
export function facts(message: AlertMessage): Fact[] {
  const all = {
    Value: message.value,
    Expected: message.expected,
    'Where to look': message.explanation,
    Note: message.caveat ?? null,
    'Data source': message.dataSource || null,
    Partition: message.partition,
    Window: windowOf(message),
    Owner: message.owner,
    Time: message.occurredAt.replace(/^(.{10})T(.{8})(\.\d+)?Z$/, '$1 $2 UTC'),
  };
  return Object.entries(all).flatMap(([label, text]) =>
    text === null ? [] : [{ label, text: fitLine(text, LONGEST_FACT) }],
  );
}

/**
 * Everything but the link, on one line. Each part has its own limit, 980 characters together, so
 * that none crowds out another; the detail gets what is left of `length`.
 */
export function summary(message: AlertMessage, length: number, fit: Fit = fitLine): string {
  const { value, expected, explanation, owner } = message;
  const opening = sentence(headline(message, fit));
  const closing = [
    ...(value === null ? [] : [`Value: ${fit(value, 100)}`]),
    ...(expected === null ? [] : [`Expected: ${fit(expected, 130)}`]),
    ...(explanation === null ? [] : [`Where to look: ${fit(explanation, 160)}`]),
    ...(owner === null ? [] : [`Owner: ${fit(owner, 80)}`]),
  ].map(sentence);
  const room = length - [opening, '.', ...closing].join(' ').length;
  const detail = fit(
    message.caveat ? `${sentence(message.caveat)} ${message.detail}` : message.detail,
    Math.max(room, 1),
  );
  return [opening, ...(detail === '' ? [] : [sentence(detail)]), ...closing].join(' ');
}

/**
 * The link, whole, and without the characters that would end it early in running text or in markup.
 */
export function linkOf(message: Pick<AlertMessage, 'link'>): string {
  return message.link.replace(/[\s\p{Cc}<>|]/gu, encodeURIComponent);
}

/** The whole message on one line, for a log. */
export function plainText(message: AlertMessage): string {
  return `${summary(message, LONGEST_LOG_SUMMARY)} ${linkOf(message)}`;
}

function sentence(text: string): string {
  return /[.!?…]$/.test(text) ? text : `${text}.`;
}
