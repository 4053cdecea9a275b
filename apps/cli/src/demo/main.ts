import { join } from 'node:path';
import { Command } from 'commander';
import { digest } from '#libs/model';
import type { Result } from '#libs/results';
import { AssayClient, type DispatchRequest } from '#libs/sdk';
import { counted, messageOf } from '#libs/text';
import { Calendar } from '#libs/time';
import { interruption, runProgram } from '../exit.js';
import { type ServeOptions, withListener } from '../options.js';
import { needsALook } from '../report/report.js';
import { listLines, totals } from '../report/text.js';
import { describeServer, type Server, withServer } from '../serve/server.js';
import { DEMO_DAYS, firstDay, generateWarehouse } from './warehouse.js';

/** Where the demo source of assay.yml looks. */
const WAREHOUSE = join('.assay', 'demo');
const REFRESH_MS = 3_600_000;

const days = new Calendar('day', 'UTC');
const daysAgo = (count: number): string => days.ds(days.containing(new Date()) - count);
const print = (...lines: string[]): void =>
  void process.stdout.write(lines.map((line) => `${line}\n`).join(''));

async function showFailures({ url, token }: Server): Promise<void> {
  const client = new AssayClient(url ?? '', token);
  const checks = (await client.checks()).filter((check) => !check.why_not_runnable);
  if (checks.length === 0) {
    return print('No check has loaded, so there is nothing to backfill.');
  }
  const run = async (request: DispatchRequest): Promise<Result[]> => {
    // A restart on the same day finds the same run, rather than storing everything twice.
    const key = `demo ${digest([request, checks.map((check) => check.version)])}`;
    return (await client.waitFor(await client.dispatch(request, key))).results;
  };

  const check_ids = checks.map((check) => check.id);
  const from = daysAgo(DEMO_DAYS);
  const to = daysAgo(1);
  const results = await run({ check_ids, from, to, mode: 'backfill' });
  const failures = results
    .filter(needsALook)
    .sort((a, b) => (a.ds ?? '').localeCompare(b.ds ?? ''));
  print('', `Backfilled ${counted(checks.length, 'check')} from ${from} to ${to}, and found:`, '');
  print(...listLines(failures), '', totals(results), '');
  // A backfill notifies no one, so yesterday is run again to show an alert.
  await run({ check_ids, from: to, to, mode: 'run' });
}

async function demo(options: ServeOptions): Promise<void> {
  const signal = interruption();
  const first = await firstDay(WAREHOUSE, daysAgo(0));
  const generate = (): Promise<void> => generateWarehouse(WAREHOUSE, first, daysAgo(0));
  await generate();
  setInterval(
    () => void generate().catch((error: unknown) => print(messageOf(error))),
    REFRESH_MS,
  ).unref();

  await withServer({ ...options, mayMove: options.port === undefined }, signal, async (server) => {
    await showFailures(server);
    // A token that was passed in is the caller's secret, and must not end up in a log.
    const signIn = process.env.ASSAY_TOKEN?.trim() ? '' : `#token=${server.token}`;
    print(describeServer(server), `Open  ${server.url}/ui/${signIn}`, 'Ctrl-C stops it.');
  });
}

const program = new Command('npm start --').description(
  'Serves this checkout with a generated demo warehouse.',
);
await runProgram(withListener(program.exitOverride()).action(demo));
