import { describe, expect, it } from 'vitest';
import { apiClient, TOKEN } from '../support/api.js';
import { EVERYONE, startDestinations } from '../support/destinations.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { createDatabase } from '../support/postgres.js';
import { assay, ROOT, serve } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

/** Three million US flights of 2001, from the Bureau of Transportation Statistics. */
const FLIGHTS = `${ROOT}node_modules/vega-datasets/data/flights-3m.parquet`;

const RANGE = ['--from', '2001-01-01', '--to', '2001-07-01'];
const FAILURES = [
  ['2001-05-26', '-3.0911'],
  ['2001-05-27', '-3.0174'],
  ['2001-07-01', '-21.1626'],
];

const failuresOf = (results) =>
  results.filter(({ status }) => status === 'fail').map(({ ds, score }) => [ds, score.toFixed(4)]);

function project(notifiers?) {
  return tempFolder({
    'assay.yml': {
      sources: { lake: { type: 'duckdb', tables: { flights: FLIGHTS }, partition_column: 'date' } },
      notifiers,
    },
    'check-definitions/flights.yml': {
      defaults: { query: { data_source_id: 'lake.flights' } },
      delays: {
        query: { filters: ['delay > 180'] },
        condition: { type: 'fixed_threshold', max: 0 },
      },
      volume: {
        condition: { type: 'z_score', min: -3, max: 3, history: '90 days' },
        notifier_group: notifiers && EVERYONE,
      },
    },
  });
}

describe('real flights', () => {
  it('are scanned by the CLI', async () => {
    const { code, stdout } = await assay(['scan', '--ds', '2001-03-05', '--format', 'json'], {
      cwd: await project(),
    });
    expect(JSON.parse(stdout)).toMatchObject({
      results: [
        { value: 28, status: 'fail' },
        { value: 14_696, status: 'pass' },
      ],
      summary: { pass: 1, fail: 1 },
    });
    expect(code).toBe(1);
  });

  it('are backtested by the CLI with one grouped query', async () => {
    const cwd = await project();
    const { results } = JSON.parse(
      (await assay(['backtest', '--check', 'volume', ...RANGE, '--format', 'json'], { cwd }))
        .stdout,
    );
    expect(failuresOf(results)).toEqual(FAILURES);
    expect([...new Set(results.map((result) => result.sql))]).toEqual([
      expect.stringContaining('GROUP BY'),
    ]);

    const { stdout } = await assay(['backtest', '--check_id', results[0].check_id, ...RANGE], {
      cwd,
    });
    expect(stdout).toContain('FROM "flights"');
    expect(stdout).toMatch(/2001-03-05 +PASS +row_count is 14,696/);
    expect(stdout).toMatch(/2001-05-26 +FAIL .*z = -3.0911/);
    expect(stdout).toContain(
      '182 results: 172 pass, 3 fail, 7 skipped, 0 client error, 0 internal error',
    );
  });

  it.skipIf(lacksNats)(
    'go through four processes to one message, one email and one page (needs nats-server)',
    async () => {
      const [destinations, database, nats] = await Promise.all([
        startDestinations(),
        createDatabase(),
        startTestNats(),
      ]);
      const cwd = await project(destinations.notifiers);
      const env = {
        ASSAY_DATABASE_URL: database.url,
        ASSAY_NATS_URL: nats.url,
        ASSAY_TOKEN: TOKEN,
      };
      const servers = await Promise.all(
        ['api', 'scheduler', 'executor', 'notifier'].map((app) =>
          serve(['--only', app], { cwd, env }),
        ),
      );
      const api = apiClient(servers[0].url);
      const client = { cwd: await tempFolder(), env: { ASSAY_URL: api.url, ASSAY_TOKEN: TOKEN } };

      const day = await api.run({
        check_ids: ['delays', 'volume'],
        ds: '2001-03-05',
        mode: 'backtest',
      });
      expect(day.results.map((result) => result.value)).toEqual([28, 14_696]);
      const backfill = await assay(
        ['backfill', '--check', 'volume', ...RANGE, '--format', 'json'],
        client,
      );
      expect(failuresOf(JSON.parse(backfill.stdout).results)).toEqual(FAILURES);

      const run = await api.run({ check_ids: ['volume'], ds: '2001-07-01' });
      expect([run.state, run.status, failuresOf(run.results)]).toEqual([
        'done',
        'fail',
        [FAILURES[2]],
      ]);
      expect((await assay(['run', '--check', 'volume', '--ds', '2001-07-01'], client)).code).toBe(
        1,
      );
      await expect
        .poll(() => api.list('/alerts'))
        .toMatchObject([{ occurrences: 2, deliveries: Array(3).fill({ state: 'sent' }) }]);

      const stopped = await Promise.all(servers.map((server) => server.stop('SIGTERM')));
      expect(stopped.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
      expect(destinations.counts()).toEqual([1, 1, 1]);
      expect(JSON.stringify(stopped)).not.toContain(TOKEN);
    },
  );
});
