import { expect, it } from 'vitest';
import { collectProcessMetrics, registry } from './metrics.js';

it('ends the name of every counter in _total, and of nothing else', async () => {
  collectProcessMetrics();
  const types = [...(await registry.metrics()).matchAll(/^# TYPE (\w+) (\w+)$/gm)];
  expect(types.map(([, name]) => name)).toContain('nodejs_active_handles');
  const misnamed = types.filter(
    ([, name, type]) => name.endsWith('_total') !== (type === 'counter'),
  );
  expect(misnamed.map(([line]) => line)).toEqual([]);
});
