import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { startFakeWebhook } from '../../../../test/support/fake-webhook.js';
import { failed, failureOf, filledWith } from '../messages.fixture.js';
import { sendWebhook } from './send.js';
import { signedHeaders } from './signature.js';

const MANUAL = readFileSync(new URL('../../../../docs/webhooks.md', import.meta.url), 'utf8');
const fenced = (language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(MANUAL)[1];

let hook;
beforeEach(async () => void (hook = await startFakeWebhook()));
afterEach(() => hook.stop());

const send = (settings = {}, message = failed, sentAt = new Date()) =>
  sendWebhook(
    { url: hook.url, secrets: [hook.secret], timeoutMs: 20_000, ...settings },
    { id: 'm1', sentAt },
    [message],
  );

describe('a webhook call', () => {
  it("is signed like the reference libraries' test case", () => {
    const call = { id: 'msg_p5jXN8AQM9LWM0D4loKWxJek', sentAt: new Date(1614265330_999) };
    expect(
      signedHeaders(['whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw'], call, '{"test": 2432232314}'),
    ).toEqual({
      'webhook-id': call.id,
      'webhook-timestamp': '1614265330',
      'webhook-signature': 'v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=',
    });
  });

  it("passes the manual's verifier under either secret, unless it is altered or old", async () => {
    const [next, wrong] = ['n', 'w'].map((letter) => `whsec_${btoa(letter.repeat(32))}`);
    await send({ secrets: [hook.secret, next] }, filledWith('é😀\ud800"\n'));
    await send({}, failed, new Date(Date.now() - 3_600_000));
    const [{ headers, body }, old] = hook.received;
    const cases = [
      [hook.secret, headers, body],
      [next, headers, body],
      [wrong, headers, body],
      [next, headers, `${body} `],
      [next, { ...headers, 'webhook-id': 'm2' }, body],
      [next, {}, body],
      [hook.secret, old.headers, old.body],
    ];
    const driver =
      'import json, sys\nfor s, h, b in json.load(sys.stdin.buffer): print(is_authentic(s, h, b.encode()))';
    const python = spawnSync('python3', ['-c', `${fenced('python')}\n${driver}`], {
      input: JSON.stringify(cases),
    });
    expect(`${python.stdout}${python.stderr}`).toBe(`True\nTrue\n${'False\n'.repeat(5)}`);
  });

  it("has the manual's fields", async () => {
    await send();
    const shape = ({ data, ...rest }) => [rest, data, data.alerts[0]].map(Object.keys);
    expect(shape(hook.received[0].json)).toEqual(shape(JSON.parse(fenced('json'))));
  });

  it('follows no redirect', async () => {
    const other = await startFakeWebhook();
    onTestFinished(other.stop);
    hook.failNext({ status: 307, headers: { location: other.url } });
    expect(await failureOf(send())).toMatchObject({
      retryable: false,
      message: expect.stringContaining('redirects'),
    });
    expect(other.attempts).toBe(0);
  });

  it.each([
    [{ status: 429, headers: { 'retry-after': '7' } }, true, 7000],
    [{ status: 500, body: 'at /in/path-token' }, true, null],
    [{ status: 404, body: 'Cannot POST /in/path-token' }, false, null],
    ['drop', true, null],
  ])('fails on %j without its address; retryable: %s', async (reply, retryable, retryAfterMs) => {
    hook.failNext(reply);
    const failure = await failureOf(send());
    expect(failure).toMatchObject({
      retryable,
      retryAfterMs,
      message: expect.not.stringContaining('path-token'),
    });
  });

  it.each(['whsec_c2hvcnQ=', 'a passphrase that is long but is not in base64!'])(
    'refuses the secret %s',
    async (secret) => {
      const { retryable, message } = await failureOf(send({ secrets: [secret] }));
      expect([retryable, message.includes(secret), hook.attempts]).toEqual([false, false, 0]);
    },
  );
});
