import type { SendMailOptions } from 'nodemailer';
import type { AlertMessage } from './alert-message.js';
import { andMore, digestOf, firstThatFit } from './digest.js';
import { facts, fitLine, fitLines, headline, linkOf } from './wording.js';

const LONGEST_SUBJECT = 250;
const LONGEST_DETAIL = 10_000;
/** Gmail clips a message at about 100 kB. */
const DIGEST_LIMITS = { count: 100, bytes: 90_000 };
const MOST_THREADS = 20;

function paragraphsOf(message: AlertMessage): string[] {
  return [
    headline(message),
    fitLines(message.detail, LONGEST_DETAIL),
    facts(message)
      .map(({ label, text }) => `${label}: ${text}`)
      .join('\n'),
    `View the result: ${linkOf(message)}`,
  ].filter((paragraph) => paragraph !== '');
}

/** Text only, so that nothing in a name or a value can be rendered as HTML. */
export function emailMessage(messages: readonly AlertMessage[]): SendMailOptions {
  const digest = digestOf(messages);
  const [first] = digest.messages;
  let subject = headline(first);
  let paragraphs = paragraphsOf(first);
  if (messages.length > 1) {
    const { parts, omitted } = firstThatFit(digest, DIGEST_LIMITS, (message) =>
      paragraphsOf(message).join('\n'),
    );
    subject = `${digest.title} (${fitLine(first.checkName, 100)} ${andMore(messages.length - 1)})`;
    paragraphs = [digest.title, ...parts];
    if (omitted > 0) {
      paragraphs.push(andMore(omitted));
    }
    if (digest.runLink) {
      paragraphs.push(`View the run: ${digest.runLink}`);
    }
  }
  // All of an alert's emails refer to one root. None takes it as its own id: mailboxes drop a
  // repeated Message-ID.
  const threads = digest.messages
    .slice(0, MOST_THREADS)
    .map(({ alertId }) => `<${encodeURIComponent(alertId)}@alerts.assay.invalid>`);
  return {
    // Mail clients would decode `=?…?=` in a name as an encoded word, which can hide a line break.
    subject: fitLine(`[Assay] ${subject.replaceAll('=?', '= ?')}`, LONGEST_SUBJECT),
    text: `${paragraphs.join('\n\n')}\n`,
    inReplyTo: threads[0],
    references: threads,
    // Keeps out-of-office replies away.
    headers: { 'Auto-Submitted': 'auto-generated' },
  };
}
