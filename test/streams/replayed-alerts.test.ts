import { expect, it } from 'vitest';
import { StreamAlerts } from '../../apps/cli/src/records/stream-alerts.js';
import { onStream, replay } from './replay.fixture.js';

it.each([
  ['on_change', ['alert 10', 'resolved 60']],
  ['every_time', ['alert 10', 'alert 20', 'alert 30', 'resolved 60']],
  [{ mode: 'first_k', k: 2 }, ['alert 10', 'alert 20', 'resolved 60']],
  [{ mode: 'only_if', check: 'size', condition: { min: 3 } }, ['alert 30', 'resolved 60']],
])('tells of a replay in the mode %j', async (alerts, expected) => {
  const checks = {
    bad: onStream(
      { metric: 'max(x)' },
      { condition: { max: 0 }, alerts, notifier_group: { slack: '#a' } },
    ),
    size: onStream({ metric: 'max(x)' }),
  };
  const { verdicts } = await replay(
    checks,
    [0, 1, 2, 3, 0, 0, 0].map((x, n) => ({ t: 10 * n, x })),
  );
  const lines = new StreamAlerts([...new Set(verdicts.map(({ check }) => check))]).linesFor(
    verdicts,
  );
  expect(lines.map((line) => line.replace(/: bad \[(\d+)\].*/, ' $1'))).toEqual(expected);
});
