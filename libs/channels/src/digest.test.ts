import { describe, expect, it } from 'vitest';
import { startDestinations } from '../../../test/support/destinations.js';
import { sendEmail } from './email/send.js';
import { failed, filledWith } from './messages.fixture.js';
import { sendSlack } from './slack/send.js';
import { sendWebhook } from './webhook/send.js';

async function sendEverywhere(messages) {
  const { slack, inbox, hook } = await startDestinations();
  const timeoutMs = 20_000;
  await sendSlack({ token: slack.token, apiUrl: slack.url, timeoutMs }, '#a', messages);
  await sendEmail(
    { url: inbox.url, from: 'a@assay.example', timeoutMs },
    'b@assay.example',
    messages,
  );
  await sendWebhook(
    { url: hook.url, secrets: [hook.secret], timeoutMs },
    { id: 'm', sentAt: new Date() },
    messages,
  );
  return { post: slack.received[0], email: inbox.received[0], call: hook.received[0] };
}

describe('a message of many alerts', () => {
  it.each([
    ['short', failed],
    ['huge', filledWith('<!channel>😀"\n'.repeat(2000))],
  ])('stays within every limit and counts the rest, with %s texts', async (_, message) => {
    const messages = Array.from({ length: 500 }, () => ({
      ...message,
      alertId: crypto.randomUUID(),
    }));
    const { post, email, call } = await sendEverywhere(messages);
    for (const text of [JSON.stringify(post.blocks), email.text]) {
      const shown = text.split('View the result').length - 1;
      expect(shown).toBeGreaterThan(0);
      expect(text).toContain(`and ${500 - shown} more`);
    }
    expect(post.text.length).toBeLessThanOrEqual(4000);
    expect(post.text).not.toContain('<!channel>');
    expect(call.json.data.alerts.length).toBeGreaterThan(0);
    expect(call.json.data.alerts.length + call.json.data.omitted).toBe(500);
    for (const text of [call.body, email.text]) {
      expect(Buffer.byteLength(text)).toBeLessThan(100_000);
    }
  });

  it('puts the gravest first, and links to no run if there are several', async () => {
    const of = (checkName, status, severity) => ({
      ...failed,
      checkName,
      status,
      severity,
      runLink: `https://a/${checkName}`,
    });
    const { email, call } = await sendEverywhere([
      of('a', 'warning', 'low'),
      of('b', 'fail', 'high'),
      of('c', 'error', 'critical'),
    ]);
    expect(call.json.data.alerts.map((alert) => alert.check_name)).toEqual(['c', 'b', 'a']);
    expect(email.subject).toBe(
      '[Assay] 3 checks: 1 could not run, 1 failed, 1 warned (c and 2 more)',
    );
    expect(email.text).not.toContain('View the run');
  });
});
