import { oneLine, truncate } from '#libs/text';
import type { AlertMessage } from './alert-message.js';

/** Makes users' text safe for a channel, in at most `length` characters. */
export type Fit = (text: string, length: number) => string;

/** One labelled line of a message, such as "Value: 14,696". */
export interface Fact {
  label: string;
  text: string;
}

const LONGEST_FACT = 1000;
const LONGEST_LOG_SUMMARY = 4000;

/** Fits text on one line. Half of a surrogate pair is replaced, because it cannot be encoded. */
export const fitLine: Fit = (text, length) =>
  truncate(
    oneLine(text)
      .replace(/\p{Cs}/gu, '\uFFFD')
      .trim(),
    length,
  );

/**
 * Like `fitLine`, but keeps the line breaks, which a database's error often needs to be readable.
 */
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

/** Says in a word or a few what happened, such as "Failed" or "Recovered". */
export function outcome({ kind, status }: AlertMessage): string {
  return OUTCOMES[kind][status] ?? (kind === 'resolve' ? 'Recovered' : 'Alert');
}

function windowOf({ window }: AlertMessage): string | null {
  if (!window) {
    return null;
  }
  return window.end === null ? String(window.start) : `${window.start} to ${window.end}`;
}

/** For example, "Failed: row count on warehouse.public.orders, partition 2026-03-01". */
export function headline(message: AlertMessage, fit: Fit = fitLine): string {
  const period = message.partition ?? windowOf(message);
  const periodKind = message.window ? 'window' : 'partition';
  const when = period === null ? '' : `, ${periodKind} ${fit(period, 100)}`;
  const where = message.dataSource ? ` on ${fit(message.dataSource, 150)}` : '';
  return `${outcome(message)}: ${fit(message.checkName, 150)}${where}${when}`;
}

/** Lists the alert's details, for channels that have room for a list. */
export function facts(message: AlertMessage): Fact[] {
  const texts = {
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

  const present: Fact[] = [];
  for (const [label, text] of Object.entries(texts)) {
    if (text !== null) {
      present.push({ label, text: fitLine(text, LONGEST_FACT) });
    }
  }
  return present;
}

const SUMMARY_FACTS = [
  { label: 'Value', field: 'value', longest: 100 },
  { label: 'Expected', field: 'expected', longest: 130 },
  { label: 'Where to look', field: 'explanation', longest: 160 },
  { label: 'Owner', field: 'owner', longest: 80 },
] as const;

/**
 * Puts everything but the link on one line. Each part has its own limit, 980 characters together,
 * so that none crowds out another; the detail gets what is left of `length`.
 */
export function summary(message: AlertMessage, length: number, fit: Fit = fitLine): string {
  const opening = sentence(headline(message, fit));
  const closing: string[] = [];
  for (const { label, field, longest } of SUMMARY_FACTS) {
    const text = message[field];
    if (text !== null) {
      closing.push(sentence(`${label}: ${fit(text, longest)}`));
    }
  }

  // The full stop stands for the one that the detail may need.
  const room = length - [opening, '.', ...closing].join(' ').length;
  const fullDetail = message.caveat
    ? `${sentence(message.caveat)} ${message.detail}`
    : message.detail;
  const detail = fit(fullDetail, Math.max(room, 1));
  const sentences = detail === '' ? [opening, ...closing] : [opening, sentence(detail), ...closing];
  return sentences.join(' ');
}

/**
 * Escapes the characters that would end the link early in running text or in markup. A link is
 * never shortened.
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
