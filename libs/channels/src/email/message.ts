import type { SendMailOptions } from 'nodemailer';
import type { AlertMessage } from '../alert-message.js';
import { andMore, type Digest, digestOf, firstThatFit } from '../digest.js';
import { facts, fitLine, fitLines, headline, linkOf } from '../wording.js';

const LONGEST_SUBJECT = 250;
const LONGEST_DETAIL = 10_000;
/** Gmail clips a message at about 100 kB. */
const DIGEST_LIMITS = { count: 100, bytes: 90_000 };
const MAX_THREADS = 20;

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

interface Content {
  subject: string;
  paragraphs: string[];
}

function singleAlertContent(message: AlertMessage): Content {
  return { subject: headline(message), paragraphs: paragraphsOf(message) };
}

function digestContent(digest: Digest): Content {
  const { title, messages, runLink } = digest;
  const { parts, omitted } = firstThatFit(digest, DIGEST_LIMITS, (message) =>
    paragraphsOf(message).join('\n'),
  );

  const paragraphs = [title, ...parts];
  if (omitted > 0) {
    paragraphs.push(andMore(omitted));
  }
  if (runLink) {
    paragraphs.push(`View the run: ${runLink}`);
  }
  const firstName = fitLine(messages[0].checkName, 100);
  return { subject: `${title} (${firstName} ${andMore(messages.length - 1)})`, paragraphs };
}

/** Builds the email. It is text only, so that nothing in a name or a value is rendered as HTML. */
export function emailMessage(messages: readonly AlertMessage[]): SendMailOptions {
  const digest = digestOf(messages);
  const { subject, paragraphs } =
    messages.length === 1 ? singleAlertContent(digest.messages[0]) : digestContent(digest);

  // The emails of one alert form a thread by referring to the same made-up Message-ID. No email has
  // that id itself, because mailboxes drop an email whose Message-ID they have seen.
  const threads = digest.messages
    .slice(0, MAX_THREADS)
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
