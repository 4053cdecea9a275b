import { describe, expect, it } from 'vitest';
import { LATER, NOW } from './alerts.fixture.js';
import { planMute } from './muting.js';

const alert = { id: 'a', alertKey: '{}' };
const pending = (alertId, channel, kind) => ({
  id: `${alertId} ${channel} ${kind}`,
  alertId,
  channel,
  kind,
});
const candidates = {
  alerts: [
    { id: 'b', alertKey: '{}' },
    { id: 'c', alertKey: '{"region":"EU"}' },
  ],
  deliveries: [
    pending('a', 'slack', 'resolve'),
    pending('a', 'pagerduty', 'acknowledge'),
    pending('a', 'pagerduty', 'resolve'),
    pending('b', 'pagerduty', 'trigger'),
    pending('b', 'log', 'trigger'),
    pending('c', 'slack', 'trigger'),
  ],
};

describe('planMute', () => {
  it('mutes the alerts with the same variables, and withdraws all but what quietens a pager', () => {
    expect(planMute(alert, LATER, candidates, NOW)).toEqual({
      alertIds: ['a', 'b'],
      isMuting: true,
      withdrawnDeliveryIds: ['a slack resolve', 'b pagerduty trigger', 'b log trigger'],
    });
  });

  it.each([null, NOW])('lifts the mute of the same alerts with the time %j', (until) => {
    expect(planMute(alert, until, candidates, NOW)).toEqual({
      alertIds: ['a', 'b'],
      isMuting: false,
      withdrawnDeliveryIds: [],
    });
  });
});
