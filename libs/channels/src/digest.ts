import { counted } from '#libs/text';
import type { AlertMessage } from './alert-message.js';
import { linkOf, outcome } from './wording.js';

/** Several alerts of one kind, which a destination gets as one message. */
export interface Digest {
  /** "3 checks: 2 failed, 1 could not run" */
  title: string;
  /** The gravest first. */
  messages: [AlertMessage, ...AlertMessage[]];
  /** Null unless all come from one run. */
  runLink: string | null;
}

const ORDER: readonly AlertMessage['status'][] = [
  'fail',
  'error',
  'warning',
  'pass',
  'skipped',
  'manual',
  'archived',
];

const rank = ({ status, severity }: AlertMessage): number =>
  ORDER.indexOf(status) - (severity === 'critical' ? ORDER.length : 0);

export function digestOf(unsorted: readonly AlertMessage[]): Digest {
  const [first, ...rest] = unsorted.toSorted(
    (a, b) => rank(a) - rank(b) || a.checkName.localeCompare(b.checkName),
  );
  if (!first) {
    throw new Error('A message needs an alert.');
  }
  const messages: Digest['messages'] = [first, ...rest];
  const counts = new Map<string, number>();
  for (const message of messages) {
    const words = outcome(message)
      .toLowerCase()
      .replace(/^warning/, 'warned');
    counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  const checks = counted(messages.length, 'check');
  const parts = [...counts].map(([words, count]) => `${count.toLocaleString('en-US')} ${words}`);
  const { runLink } = first;
  return {
    title:
      counts.size === 1
        ? `${checks} ${[...counts.keys()].join('')}`
        : `${checks}: ${parts.join(', ')}`,
    messages,
    runLink:
      runLink && rest.every((other) => other.runLink === runLink)
        ? linkOf({ link: runLink })
        : null,
  };
}

/**
 * The first of the messages, as `render` gives them, that stay within `count` and within `bytes` of
 * JSON.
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
