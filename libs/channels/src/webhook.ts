import { createHmac } from 'node:crypto';
import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import type { AlertMessage } from './alert-message.js';
import { webhookBody } from './webhook-body.js';

export interface WebhookSettings {
  url: string;
  /** Each is `whsec_` and a key in base64. There are several while one replaces another. */
  secrets: readonly string[];
  timeoutMs: number;
}

export interface WebhookCall {
  /** The same for every try. */
  id: string;
  /** The time of this try. */
  sentAt: Date;
}

const SHORTEST_KEY_BYTES = 24;

function keyOf(secret: string): Buffer {
  const encoded = /^(?:whsec_)?([A-Za-z0-9+/]+={0,2})$/.exec(secret.trim())?.[1];
  const key = Buffer.from(encoded ?? '', 'base64');
  if (key.length >= SHORTEST_KEY_BYTES) {
    return key;
  }
  throw new DeliveryError(
    `The webhook secret must be whsec_ and ${SHORTEST_KEY_BYTES} bytes or more in base64`,
    false,
  );
}

/** The headers of Standard Webhooks 1.0. */
export function signedHeaders(
  secrets: readonly string[],
  call: WebhookCall,
  body: string,
): Record<string, string> {
  const timestamp = String(Math.floor(+call.sentAt / 1000));
  const sign = (secret: string): string =>
    `v1,${createHmac('sha256', keyOf(secret)).update(`${call.id}.${timestamp}.${body}`).digest('base64')}`;
  return {
    'webhook-id': call.id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map(sign).join(' '),
  };
}

/** Posts once. */
export async function sendWebhook(
  { url, secrets, timeoutMs }: WebhookSettings,
  call: WebhookCall,
  messages: readonly AlertMessage[],
): Promise<void> {
  checkEndpoint('The webhook URL', url);
  const body = webhookBody(messages);
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Assay',
    ...signedHeaders(secrets, call, body),
  };
  try {
    // Following a redirect would post to an address that assay.yml does not list.
    const signal = AbortSignal.timeout(timeoutMs);
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal,
    });
    // The answer is not read: an error page may quote the path, which often holds a token.
    await response.body?.cancel().catch(() => undefined);
    if (response.ok) {
      return;
    }
    const reason = response.status < 400 ? 'redirects are not followed' : '';
    throw httpFailure('The webhook', response.status, response.headers.get('retry-after'), reason);
  } catch (error) {
    const failure =
      error instanceof DeliveryError ? error : unanswered('The webhook', timeoutMs, error);
    throw withoutSecrets(failure, [url, ...secrets]);
  }
}
