import { describe, expect, it } from 'vitest';
import { LATER, NOW, openAlert } from './alerts.fixture.js';
import { planManualChange } from './manual-change.js';

const ALERTS = {
  open: openAlert(),
  acknowledged: openAlert({ acknowledgedAt: new Date(0), acknowledgedBy: 'bob' }),
  resolved: openAlert({ resolvedAt: new Date(0) }),
};

describe('a change by hand', () => {
  it.each([
    ['open', { status: 'acknowledged' }, { acknowledgedAt: NOW, acknowledgedBy: 'ann' }, true],
    ['open', { status: 'resolved' }, { resolvedAt: NOW, resolvedBy: 'ann' }, true],
    ['open', { notes: null }, { notes: null }, false],
    ['acknowledged', { status: 'acknowledged' }, {}, false],
    ['acknowledged', { status: 'open' }, { acknowledgedAt: null, acknowledgedBy: null }, false],
    ['resolved', { status: 'resolved', notes: 'n' }, { notes: 'n' }, false],
    ['resolved', { mutedUntil: LATER }, {}, true],
    ['resolved', { mutedUntil: null }, {}, true],
  ])('to an alert that is %s, of %j, sets %j', (state, change, fields, needsNotice) => {
    expect(planManualChange(ALERTS[state], change, 'ann', NOW)).toEqual({ fields, needsNotice });
  });

  it.each(['open', 'acknowledged'])('cannot make a resolved alert %s', (status) => {
    expect(planManualChange(ALERTS.resolved, { status, notes: 'n' }, 'ann', NOW)).toBe(
      'already resolved',
    );
  });
});
