import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import type { AlertMessage } from '../alert-message.js';
import { webhookBody } from './message.js';
import { signedHeaders, type WebhookCall } from './signature.js';

export interface WebhookOptions {
  url: string;
  /** Each is `whsec_` and a key in base64. There are several while one replaces another. */
  secrets: readonly string[];
  timeoutMs: number;
}

/** Posts one signed message, without retrying. */
export async function sendWebhook(
  { url, secrets, timeoutMs }: WebhookOptions,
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
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      // Following a redirect would post to an address that assay.yml does not list.
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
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
