import { describe, expect, it } from 'vitest';
import {
  CHAT,
  CHECK,
  LATER,
  notice,
  NOW,
  openAlert,
  PAGER,
  pastDelivery,
} from './alerts.fixture.js';
import { decideAlerts } from './decide-alerts.js';

const BOTH_SENT = [pastDelivery(CHAT), pastDelivery(PAGER)];
const MUTED = { mutedUntil: LATER, awaitsUnmute: true };
const ACKNOWLEDGED = { acknowledgedAt: NOW, acknowledgedBy: 'ann' };

function decide(fields) {
  const snapshot = {
    check: CHECK,
    isArchived: false,
    notices: [],
    alerts: [],
    changedByHand: new Set(),
    deliveries: [],
    results: new Map(),
    ...fields,
  };
  const before = structuredClone(snapshot);
  let lastId = 0;
  const newId = () => {
    lastId += 1;
    return `id-${lastId}`;
  };
  const changes = decideAlerts(snapshot, {
    now: NOW,
    recipients: [CHAT, PAGER],
    publicUrl: 'https://a',
    newId,
  });
  expect(snapshot).toEqual(before);
  const sent = changes.deliveries.map(({ message, target }) => `${message.kind} ${target}`);
  return { ...changes, sent };
}

describe('a bad result', () => {
  it('opens an alert, and only the page goes alone', () => {
    const { alerts, deliveries } = decide({ notices: [notice('fail')] });
    expect(alerts).toMatchObject([
      { id: 'id-1', status: 'fail', severity: 'high', occurrences: 1 },
    ]);
    expect(deliveries).toMatchObject([
      {
        ...CHAT,
        alertId: 'id-1',
        groupKey: 'run',
        message: { link: 'https://a/ui/results/result' },
      },
      { ...PAGER, alertId: 'id-1', groupKey: null },
    ]);
  });

  it.each([
    [undefined, 2],
    [{ mode: 'first_k', k: 2 }, 4],
    [{ mode: 'every_time' }, 6],
  ])('three times under %j makes %i deliveries', (alerting, count) => {
    const notices = [notice('fail'), notice('fail'), notice('fail')];
    expect(decide({ check: { ...CHECK, alerting }, notices }).sent).toHaveLength(count);
  });

  it('ends an acknowledgement by being more severe', () => {
    const { alerts, sent } = decide({
      alerts: [openAlert({ status: 'warning', ...ACKNOWLEDGED })],
      deliveries: [CHAT, PAGER].map((to) => pastDelivery(to, { alertStatus: 'warning' })),
      notices: [notice('fail')],
    });
    expect(alerts).toMatchObject([{ status: 'fail', acknowledgedAt: null }]);
    expect(sent).toEqual(['trigger #data', 'trigger oncall']);
  });

  it('reaches a pager that lacks it, followed by the acknowledgement', () => {
    const alerts = [openAlert(ACKNOWLEDGED)];
    const { sent } = decide({
      alerts,
      deliveries: [pastDelivery(CHAT)],
      notices: [notice('fail')],
    });
    expect(sent).toEqual(['trigger oncall', 'acknowledge oncall']);
  });
});

describe('a pass', () => {
  it.each([
    ['of the same partition', {}, 2],
    ['of an earlier partition', { ds: '2025-03-30' }, 0],
    ['of a partition that has not begun', { ds: '2025-04-02' }, 0],
    ['that is advisory', { isAdvisory: true, pushedBy: 'etl' }, 0],
  ])('%s, with %j, sends %i resolves', (_, fields, count) => {
    const notices = [notice('pass', fields)];
    expect(decide({ alerts: [openAlert()], deliveries: BOTH_SENT, notices }).sent).toHaveLength(
      count,
    );
  });
});

describe('a mute', () => {
  it('closes the page, holds back the rest, and passes to the next alert', () => {
    const { alerts, sent } = decide({
      alerts: [openAlert(MUTED)],
      deliveries: BOTH_SENT,
      notices: [notice('pass'), notice('fail')],
    });
    expect(sent).toEqual(['resolve oncall']);
    expect(alerts).toMatchObject([{ resolvedAt: NOW }, { resolvedAt: null, ...MUTED }]);
  });

  it('sends the old recovery before the new alert when it ends', () => {
    const ended = { mutedUntil: NOW, awaitsUnmute: true };
    const { alerts, sent } = decide({
      alerts: [openAlert({ ...ended, resolvedAt: NOW, resolvingResultId: 'gone' })],
      deliveries: [...BOTH_SENT, pastDelivery(PAGER, { kind: 'resolve' })],
      notices: [notice('fail')],
    });
    expect(sent).toEqual(['resolve #data', 'trigger #data', 'trigger oncall']);
    expect(alerts.map((alert) => alert.awaitsUnmute)).toEqual([false, false]);
  });
});

it.each([
  [ACKNOWLEDGED, ['acknowledge oncall']],
  [{ resolvedAt: NOW, resolvedBy: 'ann' }, ['resolve #data', 'resolve oncall']],
])('passes on the change by hand %j', (fields, expected) => {
  const changedByHand = new Set(['alert']);
  const { sent } = decide({ alerts: [openAlert(fields)], deliveries: BOTH_SENT, changedByHand });
  expect(sent).toEqual(expected);
});

it('resolves the alerts of an archived check, and opens none', () => {
  const { alerts, deliveries } = decide({
    isArchived: true,
    alerts: [openAlert()],
    deliveries: [pastDelivery(CHAT)],
    notices: [notice('fail')],
  });
  expect(alerts).toMatchObject([{ id: 'alert', resolvedAt: NOW }]);
  expect(deliveries).toMatchObject([{ message: { kind: 'resolve', status: 'archived' } }]);
});
