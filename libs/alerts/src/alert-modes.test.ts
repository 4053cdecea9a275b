import { describe, expect, it } from 'vitest';
import { blankResult } from '#libs/results';
import { loadProject } from '../../../test/support/project.js';
import { evaluateOnlyIf, findReferencedCheck, replayAlerts } from './index.js';

const STATUS = { p: 'pass', s: 'skipped', w: 'warning', f: 'fail', e: 'error' };
const ONLY_IF = { mode: 'only_if', check: 'other' };

const load = (extra) =>
  loadProject({
    'assay.yml': {
      sources: { w: { type: 'duckdb' } },
      notifiers: { webhooks: { tickets: { url: '${UNSET}', secret: ['${UNSET}'] } } },
    },
    'check-definitions/a.yml': { a: { query: { data_source_id: 'w.t' }, ...extra } },
  });

/** A letter for each day; a dash for a day without a result. */
const check = (id, days, alerting?) => ({
  id,
  name: id,
  alerting,
  results: [...days].flatMap((letter, day) =>
    letter === '-'
      ? []
      : { ...blankResult({ id, name: id }, `2025-03-0${day + 1}`), status: STATUS[letter] },
  ),
});

describe('a replay', () => {
  it.each([
    [undefined, 'wwffpf', '', [2, 1]],
    [{ mode: 'every_time' }, 'wwffpf', '', [4, 1]],
    [{ mode: 'first_k', k: 2 }, 'wwwffpfff', '', [3, 2]],
    [ONLY_IF, 'ffpfff', 'fwpfpp', [0, 1]],
    [ONLY_IF, 'fpfpf', 'p-f--', [1, 0, 0]],
    [ONLY_IF, 'fpfpf', '-fefs', [1, 1, 1]],
  ])('under %j of %s beside %s tells %j', (policy, days, others, messages) => {
    const own = check('own', days, policy);
    expect(
      replayAlerts(own.results, [own, check('other', others)]).map((alert) => alert.messages),
    ).toEqual(messages);
  });

  it('says when it lacks the other check', () => {
    const own = check('own', 'f', ONLY_IF);
    expect(replayAlerts(own.results, [own])[0].caveat).toContain('"other" is not in this backtest');
  });
});

describe('only_if', () => {
  it.each([
    [[{ value: 9007199254740992, exact_value: '9007199254740993' }], 'told'],
    [[{ value: 9007199254740992 }], 'held'],
    [[{ value: 1 }, { value: 1e16 }], 'told'],
    [[{ value: 1 }, { value: 2 }], 'held'],
    [[{ value: 1 }, { value: null }], 'in doubt'],
  ])('judges the exact values of %j: %s', async (values, expected) => {
    const { checks } = await load({
      alerts: { ...ONLY_IF, condition: { min: '9007199254740993' } },
    });
    const results = values.map((value) => ({ status: 'pass', ...value }));
    const { heldBack, caveat } = evaluateOnlyIf(checks[0].alerting, { name: 'other', results });
    expect(heldBack ? 'held' : caveat ? 'in doubt' : 'told').toBe(expected);
  });

  it('is silenced neither by naming its own check nor by a shared name', () => {
    const [a, b] = ['a', 'b'].map((id) => ({ id, name: 'other' }));
    expect(findReferencedCheck(ONLY_IF, 'a', [a])).toEqual({ fault: 'is this check itself' });
    expect(findReferencedCheck(ONLY_IF, 'c', [a, b])).toEqual({
      fault: 'is the name of several checks',
    });
    expect(findReferencedCheck(ONLY_IF, 'c', [{ ...a, isArchived: true }, b])).toBe(b);
  });
});

describe('a check file', () => {
  it.each([
    [{ alerts: { ...ONLY_IF, condition: { type: 'z_score', max: 3 } } }, 'takes a fixed threshold'],
    [{ alerts: { ...ONLY_IF, condition: { max: 3, warn: { max: 1 } } } }, 'without warn'],
    [{ alerts: { ...ONLY_IF, condition: { max: '{{ n }}' } } }, 'cannot use a variable'],
    [{ notifier_group: { webhook: 'ticket' } }, 'did you mean "tickets"?'],
    [{ notifier_group: { webhook: 'https://example.com/token' } }, 'not its URL'],
  ])('is refused for %j', async (extra, message) => {
    expect((await load(extra)).problems).toEqual([expect.stringContaining(message)]);
  });
});
