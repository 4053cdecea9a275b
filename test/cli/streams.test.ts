import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { jetstreamManager } from '@nats-io/jetstream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectToNats } from '#libs/bus';
import { onStream } from '../streams/replay.fixture.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { createDatabase } from '../support/postgres.js';
import { ASSAY, assay, ROOT, serve } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

const lines = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');
const parsed = (text) => text.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
const project = (checks, files = {}, source = {}) =>
  tempFolder({
    'assay.yml': { checks: 'c.yml', sources: { bus: { type: 'nats', ...source } } },
    'c.yml': checks,
    ...files,
  });

describe('assay stream', () => {
  it('finds each fault of the sensor example', async () => {
    const { code, stdout, stderr } = await assay(
      ['stream', '--input', 'check-definitions/sensors.jsonl'],
      {
        cwd: ROOT,
      },
    );
    expect(code).toBe(1);
    const failed = parsed(stdout).filter(({ status }) => status === 'fail');
    expect(
      failed
        .map(
          ({ name, group, window_start }) =>
            `${window_start.slice(11, 16)} ${group.sensor_id}: ${name}`,
        )
        .sort(),
    ).toEqual([
      '08:02 attic: every reading fits its schema',
      '08:04 cellar: no humidity sensor is stuck',
      '08:10 cellar: enough readings per sensor',
      '08:11 attic: the temperature holds steady',
    ]);
    expect(stderr).toContain('139 events, 1 late, 0 unparsable, 1 rejected');
    expect(stderr).toContain('critical alert: enough readings per sensor');
  });

  it.each([
    [false, /a\.json, line 1: .* is never closed/],
    [true, /assay: the critical check "a" on bus\.a broke: /],
  ])('keeps a broken stream from the others (critical: %s)', async (critical, message) => {
    const checks = {
      a: onStream({ data_source_id: 'bus.a' }, { critical }),
      b: onStream({ data_source_id: 'bus.b' }),
    };
    const utf16 = gzipSync(
      Buffer.from(`\uFEFF${lines([{ t: 1 }, { t: 2 }])}`.replaceAll('\n', '\r\n'), 'utf16le'),
    );
    const cwd = await project(checks, { 'a.json': '[{"t": 1}, {"t', 'b.gz': utf16 });
    const { code, stdout, stderr } = await assay(
      ['stream', '--input', 'bus.a=a.json', '--input', 'b.gz'],
      { cwd },
    );
    expect(code).toBe(3);
    expect(stdout + stderr).toMatch(message);
    if (!critical) {
      expect(parsed(stdout).find(({ name }) => name === 'b')).toMatchObject({ value: 2 });
    }
  });

  it('prints a window of stdin as soon as it closes', async () => {
    const child = spawn(process.execPath, [ASSAY, 'stream', '--input', '-'], {
      cwd: await project({ c: onStream() }),
    });
    onTestFinished(() => void child.kill());
    child.stdin.write(lines([{ t: 1 }, { t: 2 }, { t: 10 }]));
    expect(parsed(String(await once(child.stdout, 'data')))).toMatchObject([
      { window_start: 0, window_end: 10, value: 2 },
    ]);
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

describe('assay sift', () => {
  const PRICES = {
    columns: { ticker: { type: 'text', required: true }, date: 'date', close: 'number' },
    unique_key: ['ticker', 'date'],
    analysis_date_column: 'date',
  };
  const FILES = {
    'in.csv':
      'Close;ticker;date\n1,5;007;20.03.2025\n2,25;8;19.03.2025\n3,5;007;20.03.2025\n4,5;;21.03.2025\n',
    'in.jsonl': `${lines([
      { close: 1.5, ticker: '007', date: '2025-03-20' },
      { close: '2.25', ticker: 8, date: '2025-03-19' },
      { close: 3.5, ticker: '007', date: '2025-03-20' },
    ])}{"close": 4.5,\n`,
  };
  const OUTPUTS = ['--valid', 'good', '--rejected', 'bad'];

  it.each(Object.keys(FILES))('parts the records of %s', async (input) => {
    const cwd = await project({ schemas: { prices: PRICES } }, FILES);
    const { code, stdout } = await assay(
      ['sift', 'prices', '--input', input, ...OUTPUTS, '--format', 'json'],
      { cwd },
    );
    expect([code, JSON.parse(stdout)]).toMatchObject([
      1,
      { input: 4, valid: 2, rejected: 1, deduplicated: 1 },
    ]);
    expect(await readFile(join(cwd, 'good'), 'utf8')).toBe(
      lines([
        { ticker: '8', date: '2025-03-19', close: 2.25 },
        { ticker: '007', date: '2025-03-20', close: 3.5 },
      ]),
    );
    expect(parsed(await readFile(join(cwd, 'bad'), 'utf8'))).toMatchObject([
      { position: 4, reasons: [expect.any(String)] },
    ]);
  });

  it('writes nothing when a violation stops it, or over its input', async () => {
    const cwd = await tempFolder({ 'prices.yml': { ...PRICES, on_violation: 'stop' }, ...FILES });
    const [stopped, same] = await Promise.all([
      assay(['sift', 'prices.yml', '--input', 'in.csv', ...OUTPUTS], { cwd }),
      assay(['sift', 'prices.yml', '--input', 'in.csv', '--valid', './in.csv'], { cwd }),
    ]);
    expect(stopped).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('stopped the run at record 4: ticker is required'),
    });
    expect(existsSync(join(cwd, 'good'))).toBe(false);
    expect(same).toMatchObject({ code: 2, stderr: expect.stringContaining('are the same file') });
  });
});

it.skipIf(lacksNats)(
  'gives every window one result, the one that a replay gives, though its executor is killed',
  async () => {
    const [nats, database] = await Promise.all([startTestNats(), createDatabase()]);
    const events = Array.from({ length: 3000 }, (_, n) => ({
      t: n / 10 - (n % 7) - (n % 101 === 0 ? 40 : 0),
      k: n % 3,
      x: (n * 37) % 11,
    }));
    const query = { group_by: 'k', wait_for_late: 7, idle_after: '1h' };
    const checks = {
      sliding: onStream(
        { ...query, window: { duration: 10, hop: 5 }, metric: 'avg(x)' },
        { condition: { type: 'z_score', min: -2, max: 2 } },
      ),
      sessions: onStream(
        { ...query, window: { max_gap: 0.25 }, group_by: 'x' },
        { condition: { min: 1 } },
      ),
    };
    // The last events close every window of the others.
    const closing = [340, 341].map((t) => ({ t, k: 0, x: 0 }));
    const cwd = await project(
      checks,
      { 'all.jsonl': lines([...events, ...closing]) },
      { url: nats.url },
    );
    const connection = await connectToNats(nats.url);
    onTestFinished(() => connection.close());
    const manager = await jetstreamManager(connection);
    await manager.streams.add({ name: 'events', subjects: ['readings'] });
    const publish = (some) =>
      Promise.all(
        some.map((event) => manager.jetstream().publish('readings', JSON.stringify(event))),
      );

    const env = {
      ASSAY_DATABASE_URL: database.url,
      ASSAY_NATS_URL: nats.url,
      ASSAY_LEASE_SECONDS: '2',
    };
    const replayed = assay(['stream', '--input', 'all.jsonl'], { cwd });
    const servers = await Promise.all(
      ['scheduler,executor', 'executor'].map((apps, n) =>
        serve(['--only', apps, '--data-dir', `d${n}`], { cwd, env }),
      ),
    );
    const stored = () =>
      database.query(
        'SELECT name, window_start, window_end, group_values AS "group", status, value, score, message FROM assay.results',
      );
    await publish(events.slice(0, 1500));
    await expect.poll(async () => (await stored()).length).toBeGreaterThan(0);
    const [{ owner }] = await database.query('SELECT owner FROM assay.streams');
    await publish(events.slice(1500, 2000));
    await servers.find(({ pid }) => owner.endsWith(`:${pid}`)).stop('SIGKILL');
    await publish([...events.slice(2000), ...closing]);

    const comparable = (results) =>
      results
        .filter(({ window_end }) => window_end <= 334)
        .map(({ name, window_start, window_end, group, status, value, score, message }) =>
          JSON.stringify([name, window_start, window_end, group, status, value, score, message]),
        )
        .sort();
    const expected = comparable(parsed((await replayed).stdout));
    expect(expected.length).toBeGreaterThan(1000);
    await expect
      .poll(
        async () => (await database.query('SELECT lanes FROM assay.streams'))[0].lanes[0].received,
      )
      .toBe(3002);
    expect(comparable(await stored())).toEqual(expected);
  },
);
