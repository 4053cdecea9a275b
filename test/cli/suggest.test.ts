import { describe, expect, it } from 'vitest';
import { assay } from '../support/processes.js';
import { tempFolder, writeFiles } from '../support/project.js';

const rows = Array.from(
  { length: 100 },
  (_, n) => `${n},${n < 80 ? 'paid' : 'late'},2025-03-0${1 + Math.floor(n / 20)}`,
);

describe('assay suggest', () => {
  it('prints a file that scans, learnt up to --to, and exits with 2 on a wrong name', async () => {
    const cwd = await tempFolder({
      'assay.yml': { sources: { lake: { type: 'duckdb', tables: { orders: 'orders.csv' } } } },
      'orders.csv': ['id,status,ds', ...rows].join('\n'),
    });
    const { code, stdout, stderr } = await assay(['suggest', 'lake.orders', '--to', '2025-03-04'], {
      cwd,
    });
    expect({ code, stderr }).toEqual({
      code: 0,
      stderr: expect.stringMatching(/Suggested \d+ checks/),
    });
    await writeFiles(cwd, { 'check-definitions/orders.yml': stdout });

    const scan = await assay(['scan', '--ds', '2025-03-05', '--format', 'json'], { cwd });
    const failed = JSON.parse(scan.stdout).results.filter(({ status }) => status !== 'pass');
    expect(failed.map(({ name }) => name)).toEqual(['orders.status has only known values']);
    expect(await assay(['suggest', 'lake.ordres'], { cwd })).toMatchObject({ code: 2, stdout: '' });
  });
});
