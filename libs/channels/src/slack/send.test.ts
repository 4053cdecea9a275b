import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { startFakeSlack } from '../../../../test/support/fake-slack.js';
import { failed, failureOf, filledWith, recovered } from '../messages.fixture.js';
import { plainText } from '../wording.js';
import { sendSlack } from './send.js';

let slack;
beforeEach(async () => void (slack = await startFakeSlack({ channels: ['#data'] })));
afterEach(() => {
  vi.restoreAllMocks();
  return slack.stop();
});

const send = (message = failed, settings = {}, channel = '#data') =>
  sendSlack({ token: slack.token, apiUrl: slack.url, timeoutMs: 20_000, ...settings }, channel, [
    message,
  ]);
const textsOf = (post) => post.blocks.flatMap((block) => block.fields ?? [block.text]);

describe('a Slack message', () => {
  it('carries everything in its blocks, and again in its text', async () => {
    const [[post]] = await Promise.all([slack.waitFor(1), send()]);
    expect(post).toMatchObject({ channel: '#data', text: plainText(failed) });
    expect(textsOf(post).map(({ text }) => text)).toEqual([
      '🔴 Failed: Daily orders',
      'The row count is below its usual range.',
      'Value: 14,696',
      'Expected: between 15,200 and 17,900',
      'Data source: warehouse.public.orders',
      'Partition: 2026-03-01',
      'Owner: data-platform',
      'Time: 2026-03-02 06:00:00 UTC',
      '<https://assay.example/results/42|View the result>',
    ]);
  });

  it('announces a recovery, through an API URL without the trailing slash', async () => {
    await send(recovered, { apiUrl: slack.url.slice(0, -1) });
    expect(slack.received[0].blocks[0].text.text).toBe('🟢 Recovered: Daily orders');
  });

  it('keeps mentions and markup literal', async () => {
    await send(filledWith('<!channel> @here *bold* & more'));
    const [post] = slack.received;
    expect(post.text).toContain('&lt;!channel&gt; @here *bold* &amp; more');
    expect(post.text).not.toMatch(/[<>]/);
    expect(post.form).toMatchObject({ mrkdwn: 'false', parse: 'none', link_names: 'false' });
    expect(textsOf(post).filter(({ type }) => type !== 'plain_text')).toEqual([
      { type: 'mrkdwn', text: `<${failed.link}|View the result>`, verbatim: true },
    ]);
  });

  it.each(['x', '&', '😀', '\ud83d', ' '])(
    'fits the limits with %j repeated, keeping owner and link',
    async (unit) => {
      await send({ ...filledWith(unit.repeat(50_000)), owner: 'data-platform' });
      const [{ text }] = slack.received;
      expect(text.length).toBeLessThanOrEqual(4000);
      expect(text).toContain(`Owner: data-platform. ${failed.link}`);
      expect(text).not.toMatch(/&(?!amp;)/);
    },
  );

  it('keeps a link that is too long for a block', async () => {
    const link = `${failed.link}?q=${'x'.repeat(5000)}`;
    await send({ ...failed, link });
    expect(slack.received[0].text).toContain(link);
  });
});

describe('a Slack failure', () => {
  it.each([
    [{ error: 'internal_error' }, true, null],
    [{ error: 'ratelimited' }, true, null],
    [{ error: 'is_archived' }, false, null],
    [{ status: 429, headers: { 'retry-after': '30' } }, true, 30_000],
    [{ status: 503, headers: { 'retry-after': '5' } }, true, 5000],
    [{ status: 200, body: '<html>Bad gateway</html>' }, true, null],
    [429, true, null],
    [404, false, null],
    ['drop', true, null],
  ])('%j is tried once, in silence; retryable: %s', async (failure, retryable, retryAfterMs) => {
    const spies = ['warn', 'error', 'info'].map((level) => vi.spyOn(console, level));
    slack.failNext(failure);
    expect(await failureOf(send())).toMatchObject({ retryable, retryAfterMs });
    expect(slack).toMatchObject({ attempts: 1, received: [] });
    for (const spy of spies) {
      expect(spy).not.toHaveBeenCalled();
    }
  });

  it('is permanent for a wrong token, channel or URL', async () => {
    const failures = await Promise.all(
      [
        send(failed, { token: 'xoxb-wrong' }),
        send(failed, {}, '#nowhere'),
        send(failed, { token: 'xoxb-\nwrong' }),
        send(failed, { apiUrl: '' }),
      ].map(failureOf),
    );
    expect(failures.map(({ retryable, message }) => [retryable, message])).toEqual([
      [false, 'Slack refused the message: invalid_auth'],
      [false, expect.stringContaining('channel_not_found; check the name')],
      [false, 'The Slack token is empty or malformed'],
      [false, expect.stringContaining('must be an http')],
    ]);
  });

  it('comes when the time is up', async () => {
    slack.failNext('hang');
    const failure = await failureOf(send(failed, { timeoutMs: 100 }));
    expect(failure).toMatchObject({
      retryable: true,
      message: 'Slack did not answer within 100 ms',
    });
  });

  it('does not repeat an echoed token', async () => {
    slack.failNext({ status: 502, body: `Bearer ${slack.token}` });
    expect((await failureOf(send())).message).toBe('Slack answered HTTP 502: Bearer [redacted]');
  });
});
