import type { KnownBlock, PlainTextElement } from '@slack/web-api';
import { truncate } from '#libs/text';
import type { AlertMessage } from '../alert-message.js';
import { andMore, type Digest, digestOf, firstThatFit } from '../digest.js';
import {
  facts,
  type Fit,
  fitLine,
  fitLines,
  headline,
  linkOf,
  outcome,
  summary,
} from '../wording.js';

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

/** Builds the post for one alert, or the digest of several. */
export function slackMessage(messages: readonly AlertMessage[]): SlackMessage {
  const digest = digestOf(messages);
  return messages.length === 1 ? singleAlertMessage(digest.messages[0]) : digestMessage(digest);
}

/** Gives no block for a link that is too long for one. */
function linkBlock(link: string, label: string): KnownBlock[] {
  const text = `<${escape(link)}|${label}>`;
  return text.length > LONGEST_SECTION
    ? []
    : [{ type: 'context', elements: [{ type: 'mrkdwn', text, verbatim: true }] }];
}

function digestMessage(digest: Digest): SlackMessage {
  return { text: digestText(digest), blocks: digestBlocks(digest) };
}

function digestBlocks(digest: Digest): KnownBlock[] {
  const { title, messages, runLink } = digest;
  const { parts, omitted } = firstThatFit(digest, DIGEST_LIMITS, (message): KnownBlock[] => [
    { type: 'section', text: plain(`${statusEmoji(message)} ${summary(message, LONGEST_ENTRY)}`) },
    ...linkBlock(linkOf(message), 'View the result'),
  ]);
  const blocks: KnownBlock[] = [
    {
      type: 'header',
      text: plain(fitLine(`${statusEmoji(messages[0])} ${title}`, LONGEST_HEADER)),
    },
    ...parts.flat(),
  ];
  if (omitted > 0) {
    blocks.push({ type: 'section', text: plain(andMore(omitted)) });
  }
  if (runLink) {
    blocks.push(...linkBlock(runLink, 'View the run'));
  }
  return blocks;
}

function digestText(digest: Digest): string {
  const link = escape(digest.runLink ?? linkOf(digest.messages[0]));
  // The title and the "and N more" line each get the room of a header.
  const limits = { ...DIGEST_LIMITS, bytes: LONGEST_TEXT - link.length - 2 * LONGEST_HEADER };
  const { parts, omitted } = firstThatFit(digest, limits, (message) =>
    headline(message, fitEscaped),
  );

  const lines = [digest.title, ...parts];
  if (omitted > 0) {
    lines.push(andMore(omitted));
  }
  lines.push(link);
  return lines.join('\n');
}

function singleAlertMessage(message: AlertMessage): SlackMessage {
  const link = escape(linkOf(message));
  const text = `${summary(message, LONGEST_TEXT - link.length - 1, fitEscaped)} ${link}`;
  const linkMarkup = `<${link}|View the result>`;
  // Without blocks Slack shows the text, which has room for a link that no block could hold.
  if (linkMarkup.length > LONGEST_SECTION) {
    return { text };
  }

  const header = `${statusEmoji(message)} ${outcome(message)}: ${message.checkName}`;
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

function statusEmoji({ kind, status }: AlertMessage): string {
  if (status === 'warning') {
    return '🟡';
  }
  if (kind === 'trigger') {
    return '🔴';
  }
  return status === 'pass' ? '🟢' : '⚪';
}
