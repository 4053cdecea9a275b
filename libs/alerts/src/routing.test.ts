import { describe, expect, it } from 'vitest';
import { CHAT, NOW, openAlert, PAGER, pastDelivery } from './alerts.fixture.js';
import { DeliveryHistory } from './delivery-history.js';
import { recipientsOf, resolveRecipients, triggerRecipients } from './routing.js';

const LOG = { channel: 'log', target: '' };
const historyOf = (fields) =>
  new DeliveryHistory([CHAT, PAGER].map((to) => pastDelivery(to, fields)));

describe("a check's recipients", () => {
  it.each([
    [[CHAT], [CHAT]],
    [
      [CHAT, PAGER],
      [CHAT, LOG],
    ],
    [[{ channel: 'unheard-of', target: 'x' }], [LOG]],
    [[], [LOG]],
  ])('for %j, with only Slack set up, are %j', (destinations, expected) => {
    expect(recipientsOf(destinations, new Map([['slack', {}]]))).toEqual(expected);
  });
});

describe('a trigger', () => {
  const options = { recipients: [CHAT, PAGER], shouldRepeat: false, now: NOW };

  it.each([
    [{ state: 'sent' }, []],
    [{ state: 'pending' }, []],
    [{ alertStatus: null }, []],
    [{ state: 'failed' }, [CHAT, PAGER]],
    [{ state: 'muted' }, [CHAT, PAGER]],
    [{ alertStatus: 'warning' }, [CHAT, PAGER]],
  ])('after deliveries with %j goes to %j', (fields, expected) => {
    expect(triggerRecipients(openAlert(), historyOf(fields), options)).toEqual(expected);
  });

  it('goes to nobody while only_if holds it back', () => {
    const alert = openAlert({ heldBack: 'The check "load" did not pass' });
    expect(triggerRecipients(alert, new DeliveryHistory([]), options)).toEqual([]);
  });
});

describe('a resolve', () => {
  it.each([
    [{ state: 'sent' }, [CHAT, PAGER]],
    [{ state: 'failed' }, [PAGER]],
    [{ state: 'muted', attempts: 1 }, [PAGER]],
    [{ state: 'muted', attempts: 0 }, []],
  ])('after triggers with %j goes to %j', (fields, expected) => {
    expect(resolveRecipients(openAlert(), historyOf(fields), NOW)).toEqual(expected);
  });
});
