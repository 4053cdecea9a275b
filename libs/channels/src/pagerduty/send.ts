import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import type { AlertMessage } from '../alert-message.js';
import { pagerDutyEvent } from './message.js';

export interface PagerDutyOptions {
  routingKey: string;
  /** The full Events v2 endpoint. */
  eventsUrl?: string;
  timeoutMs: number;
}

const EVENTS_URL = 'https://events.pagerduty.com/v2/enqueue';

/**
 * Sends one event. An acknowledge or a resolve reaches only what was triggered earlier with the
 * same routing key.
 */
export async function sendPage(options: PagerDutyOptions, message: AlertMessage): Promise<void> {
  const { eventsUrl = EVENTS_URL, timeoutMs } = options;
  const routingKey = options.routingKey.trim();
  checkEndpoint('The PagerDuty events URL', eventsUrl);

  try {
    const response = await fetch(eventsUrl, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ routing_key: routingKey, ...pagerDutyEvent(message) }),
      // Following a redirect would hand the routing key to another address.
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    // The status decides the outcome, even if the body is cut short.
    const body = await response.text().catch(() => '');
    if (!response.ok) {
      throw httpFailure('PagerDuty', response.status, response.headers.get('retry-after'), body);
    }
  } catch (error) {
    const failure =
      error instanceof DeliveryError ? error : unanswered('PagerDuty', timeoutMs, error);
    throw withoutSecrets(failure, [routingKey]);
  }
}
