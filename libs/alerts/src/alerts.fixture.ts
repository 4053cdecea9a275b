import { blankResult } from '#libs/results';

export const NOW = new Date('2025-04-01T12:00:00Z');
export const LATER = new Date('2025-04-01T13:00:00Z');

export const CHAT = { channel: 'slack', target: '#data' };
export const PAGER = { channel: 'pagerduty', target: 'oncall' };

export const CHECK = {
  id: 'check',
  name: 'Orders',
  owner: null,
  parameters: {},
  condition: null,
  query: { type: 'sql', source: '', sql: 'SELECT 1' },
  partitioning: { grain: 'day', timezone: 'UTC' },
};

/** An open alert for a failure on 2025-03-31. */
export const openAlert = (fields = {}) => ({
  id: 'alert',
  checkId: CHECK.id,
  alertKey: '{}',
  status: 'fail',
  severity: 'high',
  resultId: 'first',
  description: 'Too few rows',
  partitionStart: new Date('2025-03-31'),
  occurrences: 1,
  isAdvisory: false,
  createdAt: new Date(0),
  lastSeenAt: new Date(0),
  acknowledgedAt: null,
  acknowledgedBy: null,
  notes: null,
  resolvedAt: null,
  resolvedBy: null,
  resolvingResultId: null,
  mutedUntil: null,
  awaitsUnmute: false,
  heldBack: null,
  caveat: null,
  ...fields,
});

/** A trigger of that alert, which got through. */
export const pastDelivery = (recipient, fields = {}) => ({
  ...recipient,
  alertId: 'alert',
  kind: 'trigger',
  alertStatus: 'fail',
  state: 'sent',
  attempts: 1,
  ...fields,
});

export const notice = (status, { ds = '2025-03-31', ...fields } = {}) => ({
  id: 'result',
  runId: 'run',
  result: { ...blankResult(CHECK, ds), status, message: status },
  measuredAt: NOW,
  expectation: null,
  pushedBy: null,
  isAdvisory: false,
  otherGroups: [],
  groupKey: 'run',
  alertKey: '{}',
  ...fields,
});
