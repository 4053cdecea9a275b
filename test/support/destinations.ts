import { onTestFinished } from 'vitest';
import { startFakePagerDuty } from './fake-pagerduty.js';
import { startFakeSlack } from './fake-slack.js';
import { startFakeWebhook } from './fake-webhook.js';
import { startSmtpInbox } from './smtp-inbox.js';

export const EVERYONE = { slack: '#alerts', email: 'team@example.com', pagerduty_policy: 'oncall' };

/**
 * A Slack, a mail server, a PagerDuty and a webhook on loopback, and the `notifiers` of assay.yml
 * that reach them.
 */
export async function startDestinations() {
  const [slack, inbox, pager, hook] = await Promise.all([
    startFakeSlack(),
    startSmtpInbox(),
    startFakePagerDuty(),
    startFakeWebhook(),
  ]);
  onTestFinished(
    async () => void (await Promise.all([slack.stop(), inbox.stop(), pager.stop(), hook.stop()])),
  );
  const notifiers = {
    slack: { token: slack.token, api_url: slack.url },
    email: { url: inbox.url, from: 'assay@example.com' },
    pagerduty: { events_url: pager.url, policies: { oncall: pager.routingKey } },
    webhooks: { hook: { url: hook.url, secret: hook.secret } },
  };
  const counts = () => [slack, inbox, pager].map((destination) => destination.received.length);
  return { slack, inbox, pager, hook, notifiers, counts };
}
