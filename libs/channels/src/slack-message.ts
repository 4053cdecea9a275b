import type { KnownBlock, PlainTextElement } from '@slack/web-api';
import { truncate } from '#libs/text';
import type { AlertMessage } from './alert-message.js';
import { andMore, type Digest, digestOf, firstThatFit } from './digest.js';
import {
  facts,
  headline,
  fitLine,
  fitLines,
  linkOf,
  outcome,
  summary,
  type Fit,
} from './wording.js';

// Slack refuses a whole message when one block is over its limit.
const LONGEST_HEADER = 150;
const LONGEST_SECTION = 3000;
const LONGEST_TEXT = 4000;
/**
 * A message has 50 blocks at most, and each alert takes two. Slack also limits their total size,
 * without saying to what.
 */
const DIGEST_LIMITS = { count: 20, bytes: 11_000 };
const LONGEST_ENTRY = 1000;

export interface SlackMessage {
  /** What notifications and screen readers show in place of the blocks. */
  text: string;
  blocks?: KnownBlock[];
}

const escape = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

/** Escaping lengthens text, so the cut comes after it, and must not leave half an entity. */
const fitEscaped: Fit = (text, length) =>
  truncate(escape(fitLine(text, Infinity)), length).replace(/&[a-z]*…$/, '…');

/** Slack has no way to escape `*` or `_`, so users' text never goes into mrkdwn. */
const plain = (text: string): PlainTextElement => ({ type: 'plain_text', text, emoji: false });

export function slackMessage(messages: readonly AlertMessage[]): SlackMessage {
  const digest = digestOf(messages);
  return messages.length === 1 ? oneAlert(digest.messages[0]) : manyAlerts(digest);
}

function linkBlock(link: string, label: string): KnownBlock[] {
  const text = `<${escape(link)}|${label}>`;
  return text.length > LONGEST_SECTION
    ? []
    : [{ type: 'context', elements: [{ type: 'mrkdwn', text, verbatim: true }] }];
}

function manyAlerts(digest: Digest): SlackMessage {
  const { title, messages, runLink } = digest;
  const { parts, omitted } = firstThatFit(digest, DIGEST_LIMITS, (message): KnownBlock[] => [
    { type: 'section', text: plain(`${symbol(message)} ${summary(message, LONGEST_ENTRY)}`) },
    ...linkBlock(linkOf(message), 'View the result'),
  ]);
  const blocks: KnownBlock[] = [
    { type: 'header', text: plain(fitLine(`${symbol(messages[0])} ${title}`, LONGEST_HEADER)) },
    ...parts.flat(),
  ];
  if (omitted > 0) {
    blocks.push({ type: 'section', text: plain(andMore(omitted)) });
  }
  if (runLink) {
    blocks.push(...linkBlock(runLink, 'View the run'));
  }

  const link = escape(runLink ?? linkOf(messages[0]));
  const limits = { ...DIGEST_LIMITS, bytes: LONGEST_TEXT - link.length - 2 * LONGEST_HEADER };
  const lines = firstThatFit(digest, limits, (message) => headline(message, fitEscaped));
  const text = [
    title,
    ...lines.parts,
    ...(lines.omitted > 0 ? [andMore(lines.omitted)] : []),
    link,
  ].join('\n');
  return { text, blocks };
}

function oneAlert(message: AlertMessage): SlackMessage {
  const link = escape(linkOf(message));
  const text = `${summary(message, LONGEST_TEXT - link.length - 1, fitEscaped)} ${link}`;
  const linkMarkup = `<${link}|View the result>`;
  // Without blocks Slack shows the text, which has room for a link that no block could hold.
  if (linkMarkup.length > LONGEST_SECTION) {
    return { text };
  }

  const header = `${symbol(message)} ${outcome(message)}: ${message.checkName}`;
  const detail = fitLines(message.detail, LONGEST_SECTION);
  const blocks: KnownBlock[] = [{ type: 'header', text: plain(fitLine(header, LONGEST_HEADER)) }];
  if (detail !== '') {
    blocks.push({ type: 'section', text: plain(detail) });
  }
  blocks.push(
    { type: 'section', fields: facts(message).map((fact) => plain(`${fact.label}: ${fact.text}`)) },
    { type: 'section', text: { type: 'mrkdwn', text: linkMarkup, verbatim: true } },
  );
  return { text, blocks };
}

function symbol({ kind, status }: AlertMessage): string {
  if (status === 'warning') {
    return '🟡';
  }
  if (kind === 'trigger') {
    return '🔴';
  }
  return status === 'pass' ? '🟢' : '⚪';
}
