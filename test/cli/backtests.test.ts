import { describe, expect, it } from 'vitest';
import { assay, startAssay } from '../support/processes.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { tempFolder } from '../support/project.js';

const NAME = '<script>alert("x")</script> & co';
const SENTENCE = '100% of the failing rows have platform = <img src=x> (25% of all rows)';
const RANGE = ['--from', '2025-03-01', '--to', '2025-03-10'];

/** One platform loses its codes on the 3rd, the 4th and the 10th. */
const TABLE = `
  CREATE TABLE t AS SELECT DATE '2025-02-28' + day AS ds, CASE WHEN n % 4 = 0 THEN '<img src=x>' ELSE 'web' END AS platform,
    CASE WHEN n % 4 > 0 OR day NOT IN (3, 4, 10) THEN n END AS code
  FROM generate_series(1, 10) day, generate_series(1, 200) n`;

async function setUp() {
  const database = await createDatabase(TABLE);
  const cwd = await tempFolder({
    'assay.yml': {
      checks: 'checks.yml',
      sources: { w: { type: 'postgres', url: database.url, partition_column: 'ds' } },
    },
    'checks.yml': {
      [NAME]: {
        query: { data_source_id: 'w.t', metric: 'missing_count(code)' },
        condition: { max: 0 },
      },
      volume: { query: { data_source_id: 'w.t' }, condition: { min: 1 } },
    },
  });
  return { database, cwd };
}

describe('a backtest', () => {
  it('ends with its alerts, after a chart that needs no colour', async () => {
    const { code, stdout } = await assay(['backtest', ...RANGE], await setUp());
    expect(code).toBe(1);
    expect(stdout).toContain(
      [
        '  50 ┤      ██████               ███',
        '     │      ██████               ███',
        '     │      ██████               ███',
        '   0 ┤▁▁▁▁▁▁██████▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁███',
        '     └───────F──F─────────────────F─',
        '      2025-03-01          2025-03-10',
      ].join('\n'),
    );
    expect(stdout).toContain(`[2025-03-10]: ${SENTENCE}`);
    expect(stdout.trimEnd().split('\n').slice(-3)).toEqual([
      '2 alerts would have opened:',
      `  2  ${NAME} (2025-03-03 until 2025-03-05; 2025-03-10 and still open)`,
      '  0  volume',
    ]);
  });

  it('has its alerts and explanations in JSON, unless those are turned off', async () => {
    const project = await setUp();
    const json = async (...flags) =>
      JSON.parse(
        (await assay(['backtest', ...RANGE, '--format', 'json', ...flags], project)).stdout,
      );
    const explained = ({ results }) =>
      results.flatMap(({ ds, explanation }) => (explanation ? [[ds, explanation]] : []));
    const [on, ...off] = await Promise.all([json(), json('--no-explain'), json('--samples', '0')]);
    expect(on.summary).toMatchObject({
      fail: 3,
      alerts: 2,
      alerts_by_check: [
        { name: NAME, alerts: 2 },
        { name: 'volume', alerts: 0 },
      ],
    });
    expect(explained(on)).toEqual([['2025-03-10', SENTENCE]]);
    expect(off.map(explained)).toEqual([[], []]);
  });

  it("makes a page that loads nothing and keeps users' text as text", async () => {
    const { code, stdout } = await assay(['backtest', ...RANGE, '--format', 'html'], await setUp());
    expect(code).toBe(1);
    expect(stdout).toMatch(/^<!doctype html>.*2 alerts would have opened.*<\/html>\n$/s);
    expect(stdout).toContain('&#60;script&#62;alert(&#34;x&#34;)&#60;/script&#62; &#38; co');
    expect(stdout).toContain('platform = &#60;img src=x&#62;');
    expect(stdout).not.toMatch(/<script|<img|https?:|url\(|@import|NaN|undefined/);
    expect(stdout.match(/<svg/g)).toHaveLength(2);
    expect(stdout.match(/class="mark fail"/g)).toHaveLength(3);
  });
});

it('prints verdicts before it explains them, and keeps its exit code when that fails', async () => {
  const { database, cwd } = await setUp();
  const gate = await closeGate(database);
  await database.query(`ALTER TABLE t RENAME TO raw; CREATE VIEW t AS SELECT * FROM raw
    WHERE CASE WHEN current_query() LIKE '%first_rows%' THEN 1 / (gate() - 1) = 1 ELSE true END`);
  const scan = startAssay(['scan', '--ds', '2025-03-10'], { cwd });
  await scan.printed(/FAIL .*PASS /s);
  await expect.poll(gate.waiting).toBe(1);
  await gate.open();
  expect(await scan.ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/warning: could not explain.*division by zero/),
  });
});
