import { afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { startSmtpInbox } from '../../../../test/support/smtp-inbox.js';
import { failed, failureOf, filledWith, recovered } from '../messages.fixture.js';
import { sendEmail } from './send.js';

const auth = { user: 'alerts@assay.example', pass: 'p@ss/w%rd' };

let inbox;
beforeEach(async () => void (inbox = await startSmtpInbox()));
afterEach(() => inbox.stop());

const send = (message = failed, settings = {}, address = 'data@assay.example') =>
  sendEmail(
    { url: inbox.url, from: 'Assay <alerts@assay.example>', timeoutMs: 20_000, ...settings },
    address,
    [message],
  );

async function otherInbox(options) {
  const other = await startSmtpInbox(options);
  onTestFinished(() => other.stop());
  return other;
}

describe('an email', () => {
  it('carries everything, over STARTTLS with a self-signed certificate', async () => {
    await send();
    expect(inbox.received).toMatchObject([
      {
        from: 'alerts@assay.example',
        to: ['data@assay.example'],
        subject: '[Assay] Failed: Daily orders on warehouse.public.orders, partition 2026-03-01',
        secure: true,
      },
    ]);
    for (const part of [failed.detail, failed.value, failed.expected, failed.owner, failed.link]) {
      expect(inbox.received[0].text).toContain(part);
    }
  });

  it('is threaded with the others of its alert, under an id of its own', async () => {
    for (const message of [failed, recovered, { ...failed, alertId: crypto.randomUUID() }]) {
      await send(message);
    }
    const [trigger, resolve, unrelated] = inbox.received;
    expect(resolve.subject).toContain('Recovered');
    expect(resolve.references).toEqual(trigger.references);
    expect(resolve.messageId).not.toBe(trigger.messageId);
    expect(unrelated.references).not.toEqual(trigger.references);
  });

  it('takes neither headers nor HTML from names and values', async () => {
    await send(filledWith('<b>x</b>\r\nBcc: other@assay.example\r\n.\r\n'));
    expect(inbox.received).toMatchObject([{ to: ['data@assay.example'], html: null }]);
    expect(inbox.received[0].headers.has('bcc')).toBe(false);
    expect(inbox.received[0].text).toContain(failed.link);
  });

  it('keeps a name that looks like an encoded word literal', async () => {
    await send({ ...failed, checkName: '=?utf-8?Q?a=0Ab?=' });
    expect(inbox.received[0].subject).toContain('utf-8?Q?a=0Ab?=');
  });

  it('is cut short, keeping the link', async () => {
    await send(filledWith('é'.repeat(100_000)));
    const [{ subject, text }] = inbox.received;
    expect(subject.length).toBeLessThanOrEqual(250);
    expect(text.length).toBeLessThan(20_000);
    expect(text).toContain(failed.link);
  });

  it.each([true, false])('logs in on loopback; STARTTLS offered: %s', async (startTls) => {
    const { url, received } = await otherInbox({ auth, startTls });
    await send(failed, { url });
    expect(received).toMatchObject([{ secure: startTls }]);
  });

  it.each([true, false])(
    'is not sent without verified TLS when that is required; offered: %s',
    async (startTls) => {
      const other = await otherInbox({ auth, startTls });
      const failure = await failureOf(send(failed, { url: `${other.url}?requireTLS=true` }));
      expect(failure.message).toMatch(startTls ? /certificate/ : /STARTTLS/);
      expect(other.attempts).toBe(0);
    },
  );
});

describe('an SMTP failure', () => {
  it.each([
    [421, true],
    [451, true],
    [550, false],
  ])('%i is tried once; retryable: %s', async (code, retryable) => {
    inbox.failNext(code);
    expect(await failureOf(send())).toMatchObject({
      retryable,
      message: expect.stringContaining(String(code)),
    });
    expect(inbox).toMatchObject({ attempts: 1, received: [] });
  });

  it.each([
    '',
    'data',
    'a@assay.example, b@assay.example',
    'a@assay.example b@assay.example',
    'team: a@assay.example;',
    'a@assay.example\r\nBcc: <b@assay.example>',
  ])('is permanent for the recipient %j', async (address) => {
    expect(await failureOf(send(failed, {}, address))).toMatchObject({ retryable: false });
    expect(inbox.attempts).toBe(0);
  });

  it('is permanent for a wrong password', async () => {
    const { url } = await otherInbox({ auth });
    const failure = await failureOf(send(failed, { url: url.replace('rd@', 'ng@') }));
    expect(failure).toMatchObject({ retryable: false, message: expect.stringContaining('535') });
  });

  it('is temporary when the server is down', async () => {
    await inbox.stop();
    expect(await failureOf(send())).toMatchObject({
      retryable: true,
      message: expect.stringMatching(/ECONNREFUSED/),
    });
  });

  it('comes when the time is up', async () => {
    inbox.failNext('hang');
    const failure = await failureOf(send(failed, { timeoutMs: 500 }));
    expect(failure).toMatchObject({
      retryable: true,
      message: 'The SMTP server did not answer within 500 ms',
    });
  });

  it('does not repeat an echoed password', async () => {
    const other = await otherInbox({ auth });
    other.failNext({ code: 550, text: `${auth.pass} ${btoa(`\0${auth.user}\0${auth.pass}`)}` });
    expect((await failureOf(send(failed, { url: other.url }))).message).toMatch(
      /550 \[redacted\] \[redacted\]$/,
    );
  });
});
