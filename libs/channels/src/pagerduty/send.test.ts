import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { startFakePagerDuty } from '../../../../test/support/fake-pagerduty.js';
import { failed, failureOf, filledWith, recovered } from '../messages.fixture.js';
import { sendPage } from './send.js';

let pagerDuty;
beforeEach(async () => void (pagerDuty = await startFakePagerDuty()));
afterEach(() => pagerDuty.stop());

const send = (message = failed, settings = {}) =>
  sendPage(
    { routingKey: pagerDuty.routingKey, eventsUrl: pagerDuty.url, timeoutMs: 20_000, ...settings },
    message,
  );

describe('a page', () => {
  it('is triggered and resolved under one key', async () => {
    await send();
    await send(recovered);
    expect(pagerDuty.received).toMatchObject([
      {
        routing_key: pagerDuty.routingKey,
        event_action: 'trigger',
        dedup_key: failed.alertId,
        links: [{ href: failed.link }],
        payload: {
          summary: expect.stringMatching(
            /^Failed: Daily orders.*14,696.*between 15,200 and 17,900.*data-platform/,
          ),
          source: failed.dataSource,
          timestamp: failed.occurredAt,
        },
      },
      { event_action: 'resolve', dedup_key: failed.alertId },
    ]);
  });

  it('takes its severity from the status', async () => {
    for (const status of ['fail', 'error', 'warning']) {
      await send({ ...failed, status });
    }
    expect(pagerDuty.received.map(({ payload }) => payload.severity)).toEqual([
      'critical',
      'error',
      'warning',
    ]);
  });

  it('fits the limits, keeping owner and link', async () => {
    await send({ ...filledWith('é'.repeat(600_000)), owner: 'data-platform' });
    expect(pagerDuty.received[0].payload.summary).toMatch(/Owner: data-platform\.$/);
    expect(pagerDuty.received[0].links[0].href).toBe(failed.link);
  });
});

describe('a PagerDuty failure', () => {
  it.each([
    [400, false, null],
    [429, true, null],
    [500, true, null],
    [{ status: 429, headers: { 'retry-after': '30' } }, true, 30_000],
    [{ status: 503, headers: { 'retry-after': 'Thu, 01 Jan 2015 00:00:00 GMT' } }, true, 0],
    [{ status: 503, headers: { 'retry-after': 'soon' } }, true, null],
    [{ status: 307, headers: { location: '/v2/enqueue' } }, false, null],
    ['drop', true, null],
  ])('%j is tried once; retryable: %s', async (failure, retryable, retryAfterMs) => {
    pagerDuty.failNext(failure);
    expect(await failureOf(send())).toMatchObject({ retryable, retryAfterMs });
    expect(pagerDuty).toMatchObject({ attempts: 1, received: [] });
  });

  it('gives the reason for a refusal', async () => {
    const failure = await failureOf(send(failed, { routingKey: 'too-short' }));
    expect(failure).toMatchObject({
      retryable: false,
      message: expect.stringContaining('routing_key'),
    });
  });

  it('says why the service could not be reached', async () => {
    await pagerDuty.stop();
    expect(await failureOf(send())).toMatchObject({
      retryable: true,
      message: expect.stringMatching(/ECONNREFUSED/),
    });
  });

  it('comes when the time is up', async () => {
    pagerDuty.failNext('hang');
    const failure = await failureOf(send(failed, { timeoutMs: 100 }));
    expect(failure).toMatchObject({
      retryable: true,
      message: 'PagerDuty did not answer within 100 ms',
    });
  });

  it('is short, and shows no part of an echoed key wherever the cut falls', async () => {
    pagerDuty.failNext({ status: 400, body: `${pagerDuty.routingKey}\n`.repeat(1000) });
    const { message } = await failureOf(send());
    expect(message.length).toBeLessThanOrEqual(500);
    expect(message).not.toContain(pagerDuty.routingKey.slice(0, 4));
  });
});
