import {
  type Logger,
  LogLevel,
  WebAPIHTTPError,
  WebAPIPlatformError,
  WebAPIRateLimitedError,
  WebAPIRequestError,
  WebClient,
} from '@slack/web-api';
import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import { messageOf } from '#libs/text';
import type { AlertMessage } from '../alert-message.js';
import { slackMessage } from './message.js';

export interface SlackOptions {
  token: string;
  /** The base of the Web API, with or without a trailing slash. */
  apiUrl?: string;
  timeoutMs: number;
}

const API_URL = 'https://slack.com/api/';

const VISIBLE_ASCII = /^[!-~]+$/;

const TEMPORARY_CODES = new Set([
  'ratelimited',
  'rate_limited',
  'service_unavailable',
  'internal_error',
  'fatal_error',
  'request_timeout',
  'team_added_to_org',
]);

const ADVICE = new Map([
  ['channel_not_found', 'check the name, and invite the app if the channel is private'],
  ['not_in_channel', 'invite the app to the channel'],
  ['missing_scope', 'the token needs chat:write'],
]);

const ignore = (): void => {};
const SILENT_LOGGER: Logger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  setLevel: ignore,
  setName: ignore,
  getLevel: () => LogLevel.ERROR,
};

/** Posts once. Slack has no idempotency key, so a retry after a timeout can post twice. */
export async function sendSlack(
  options: SlackOptions,
  channel: string,
  messages: readonly AlertMessage[],
): Promise<void> {
  const { apiUrl = API_URL, timeoutMs } = options;
  const token = options.token.trim();
  checkEndpoint('The Slack API URL', apiUrl);
  if (!VISIBLE_ASCII.test(token)) {
    throw new DeliveryError('The Slack token is empty or malformed', false);
  }

  try {
    const client = new WebClient(token, {
      slackApiUrl: apiUrl,
      timeout: timeoutMs,
      retryConfig: { retries: 0 },
      rejectRateLimitedCalls: true,
      logger: SILENT_LOGGER,
    });
    await client.chat.postMessage({
      channel,
      ...slackMessage(messages),
      // These keep `*bold*` and `@here` literal in the text.
      mrkdwn: false,
      parse: 'none',
      link_names: false,
      unfurl_links: false,
      unfurl_media: false,
    });
  } catch (error) {
    throw withoutSecrets(classify(error, timeoutMs), [token]);
  }
}

function classify(error: unknown, timeoutMs: number): DeliveryError {
  if (error instanceof WebAPIPlatformError) {
    return classifyRefusal(error.data);
  }
  if (error instanceof WebAPIRateLimitedError) {
    return httpFailure('Slack', 429, String(error.retryAfter), '');
  }
  if (error instanceof WebAPIRequestError) {
    return unanswered('Slack', timeoutMs, error.original);
  }
  if (error instanceof WebAPIHTTPError) {
    return httpFailure(
      'Slack',
      error.statusCode,
      error.headers['retry-after'] ?? null,
      String(error.body ?? ''),
    );
  }
  // The client throws a bare Error for a 429 that has no Retry-After.
  return new DeliveryError(`Slack did not take the message: ${messageOf(error)}`, true);
}

function classifyRefusal({
  error: code,
  response_metadata: metadata,
}: WebAPIPlatformError['data']): DeliveryError {
  // The client puts a body that is not JSON, such as a proxy's error page, where the code belongs.
  if (typeof code !== 'string' || !/^\w+$/.test(code)) {
    return new DeliveryError('Slack answered with something other than an API response', true);
  }

  const advice = ADVICE.get(code);
  const text = `Slack refused the message: ${code}${advice === undefined ? '' : `; ${advice}`}`;
  if (!TEMPORARY_CODES.has(code)) {
    return new DeliveryError(text, false);
  }
  const retryAfterMs = metadata?.retryAfter === undefined ? null : metadata.retryAfter * 1000;
  return new DeliveryError(text, true, retryAfterMs);
}
