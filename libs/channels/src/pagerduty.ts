import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import type { AlertMessage } from './alert-message.js';
import { facts, fitLine, fitLines, linkOf, summary } from './wording.js';

export interface PagerDutySettings {
  routingKey: string;
  /** The full Events v2 endpoint. */
  eventsUrl?: string;
  timeoutMs: number;
}

const EVENTS_URL = 'https://events.pagerduty.com/v2/enqueue';
const LONGEST_SUMMARY = 1024;
// These two keep an event far below the limit of 512 KB.
const LONGEST_NAME = 255;
const LONGEST_DETAIL = 10_000;

const SEVERITIES: Record<AlertMessage['status'], string> = {
  fail: 'critical',
  error: 'error',
  warning: 'warning',
  pass: 'info',
  skipped: 'info',
  archived: 'info',
  manual: 'info',
};

/**
 * Sends one event. An acknowledge or a resolve reaches only what was triggered earlier with the
 * same routing key.
 */
export async function sendPage(settings: PagerDutySettings, message: AlertMessage): Promise<void> {
  const { eventsUrl = EVENTS_URL, timeoutMs } = settings;
  const routingKey = settings.routingKey.trim();
  checkEndpoint('The PagerDuty events URL', eventsUrl);

  try {
    const response = await fetch(eventsUrl, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ routing_key: routingKey, ...eventOf(message) }),
      // Following a redirect would hand the routing key to another address.
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    // The status is the verdict, even if the body then breaks off.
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

function eventOf(message: AlertMessage): Record<string, unknown> {
  return {
    event_action: message.kind,
    dedup_key: message.alertId,
    client: 'Assay',
    client_url: linkOf(message),
    links: [{ href: linkOf(message), text: 'View the result' }],
    payload: {
      summary: summary(message, LONGEST_SUMMARY),
      // It is required, and a pushed check may have none.
      source: fitLine(message.dataSource, LONGEST_NAME) || 'Assay',
      severity:
        message.status === 'error' && message.severity === 'critical'
          ? 'critical'
          : SEVERITIES[message.status],
      timestamp: message.occurredAt,
      component: fitLine(message.checkName, LONGEST_NAME),
      custom_details: {
        Detail: fitLines(message.detail, LONGEST_DETAIL),
        ...Object.fromEntries(facts(message).map(({ label, text }) => [label, text])),
        'Check ID': fitLine(message.checkId, LONGEST_NAME),
        'Run ID': message.runId,
      },
    },
  };
}
