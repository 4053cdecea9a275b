import { expect, it } from 'vitest';
import { judgeWithoutHistory } from '#libs/conditions';
import { Exact } from '#libs/results';
import { compileCheck } from './compile.js';
import { BLANK_SPEC } from './spec.js';

const config = { sources: new Map(), streams: new Map(), notifiers: { channels: new Map() } };

function verdicts(configuration, threshold_config, values) {
  const spec = { ...BLANK_SPEC, name: 'x', check_type: 'custom', configuration, threshold_config };
  const { condition } = compileCheck('id', spec, config).check;
  return values.map((value) => judgeWithoutHistory(new Exact(value), condition).status[0]).join('');
}

it.each([
  [{ expected_value: 0 }, null, [0, 0.001, -1], 'pff'],
  [
    { expected_value: 0, comparison: 'equals' },
    { warn: 5, crit: 10 },
    [0, 4, 5, 9, 10, -10],
    'ppwwff',
  ],
  [{ expected_value: 100 }, { crit: 3 }, [97, 98, 102, 103], 'fppf'],
  [{ expected_value: 0 }, { warn: 0, crit: 2 }, [0, 1, 2], 'pwf'],
  [{ expected_value: true }, null, [1, 0], 'pf'],
  [{ expected_value: 7, comparison: '!=' }, null, [7, 8], 'fp'],
  [{ expected_value: 100, comparison: 'lte' }, { warn: 80 }, [79, 80, 100, 101], 'pwwf'],
  [{ expected_value: 100, comparison: 'less_than' }, { warn: 100 }, [99, 100, 1e9], 'pww'],
  [
    { expected_value: 1000, comparison: 'greater_than' },
    { warn: 900, crit: 500 },
    [901, 900, 500],
    'pwf',
  ],
  [{}, { crit: 0 }, [0, 1], 'pf'],
  [{}, { crit: 1 }, [0, 1], 'pf'],
  [{}, { warn: 90, crit: 50 }, [91, 90, 50], 'pwf'],
  [{}, { crit: 0, direction: 'below' }, [1, 0], 'pf'],
])('judges by %j and the thresholds %j', (configuration, thresholds, values, expected) => {
  expect(verdicts(configuration, thresholds, values)).toBe(expected);
});

it.each([
  [{ comparison: 'equals' }, null, 'is required'],
  [{ expected_value: 'none' }, null, 'not a number'],
  [{ expected_value: [1, 2], comparison: 'between' }, { crit: 1 }, 'do not go with'],
  [{ expected_value: 5, comparison: '>' }, { warn: 1, crit: 2 }, 'never warn'],
  [{}, { crit: '5%' }, 'not a number'],
])('refuses %j with the thresholds %j', (configuration, thresholds, message) => {
  expect(() => verdicts(configuration, thresholds, [])).toThrow(message);
});
