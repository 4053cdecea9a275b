import { counted } from '#libs/text';
import type { AlertMessage } from './alert-message.js';
import { linkOf, outcome } from './wording.js';

/** Several alerts of one kind, which a destination gets as one message. */
export interface Digest {
  /** "3 checks: 2 failed, 1 could not run" */
  title: string;
  /** The most severe comes first. */
  messages: [AlertMessage, ...AlertMessage[]];
  /** Null unless all the alerts come from one run. */
  runLink: string | null;
}

/** The order in which a digest lists its alerts. */
const STATUS_ORDER: readonly AlertMessage['status'][] = [
  'fail',
  'error',
  'warning',
  'pass',
  'skipped',
  'manual',
  'archived',
];

/** Critical alerts rank before all others. */
function rank({ status, severity }: AlertMessage): number {
  const position = STATUS_ORDER.indexOf(status);
  return severity === 'critical' ? position : position + STATUS_ORDER.length;
}

function titleOf(messages: readonly AlertMessage[]): string {
  const counts = new Map<string, number>();
  for (const message of messages) {
    const words = outcome(message)
      .toLowerCase()
      .replace(/^warning/, 'warned');
    counts.set(words, (counts.get(words) ?? 0) + 1);
  }

  const checks = counted(messages.length, 'check');
  if (counts.size === 1) {
    const [words] = counts.keys();
    return `${checks} ${words}`;
  }
  const parts = [...counts].map(([words, count]) => `${count.toLocaleString('en-US')} ${words}`);
  return `${checks}: ${parts.join(', ')}`;
}

/** Sorts and titles the alerts of one message. There must be at least one. */
export function digestOf(unsorted: readonly AlertMessage[]): Digest {
  const [first, ...rest] = unsorted.toSorted(
    (a, b) => rank(a) - rank(b) || a.checkName.localeCompare(b.checkName),
  );
  if (!first) {
    throw new Error('A message needs an alert.');
  }

  const messages: Digest['messages'] = [first, ...rest];
  const { runLink } = first;
  const isOneRun = rest.every((other) => other.runLink === runLink);
  return {
    title: titleOf(messages),
    messages,
    runLink: runLink && isOneRun ? linkOf({ link: runLink }) : null,
  };
}

/**
 * Renders the digest's alerts in order, and stops before the parts would exceed `limits.count` or
 * `limits.bytes` of JSON.
 */
export function firstThatFit<Part>(
  { messages }: Digest,
  limits: { count: number; bytes: number },
  render: (message: AlertMessage) => Part,
): { parts: Part[]; omitted: number } {
  const parts: Part[] = [];
  let room = limits.bytes;
  for (const message of messages.slice(0, limits.count)) {
    const part = render(message);
    room -= Buffer.byteLength(JSON.stringify(part)) + 1;
    if (room < 0) {
      break;
    }
    parts.push(part);
  }
  return { parts, omitted: messages.length - parts.length };
}

export const andMore = (omitted: number): string => `and ${omitted.toLocaleString('en-US')} more`;
