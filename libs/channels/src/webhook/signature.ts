import { createHmac } from 'node:crypto';
import { DeliveryError } from '#libs/delivery';

export interface WebhookCall {
  /** The same for every attempt. */
  id: string;
  /** The time of this attempt. */
  sentAt: Date;
}

const SHORTEST_KEY_BYTES = 24;

function signingKey(secret: string): Buffer {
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

/** Builds the headers of Standard Webhooks 1.0, with one signature for each secret. */
export function signedHeaders(
  secrets: readonly string[],
  call: WebhookCall,
  body: string,
): Record<string, string> {
  const timestamp = String(Math.floor(call.sentAt.getTime() / 1000));
  const sign = (secret: string): string =>
    `v1,${createHmac('sha256', signingKey(secret)).update(`${call.id}.${timestamp}.${body}`).digest('base64')}`;
  return {
    'webhook-id': call.id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map(sign).join(' '),
  };
}
