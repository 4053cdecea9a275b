import { join } from 'node:path';
import { Command } from 'commander';
import { digest } from '#libs/model';
import type { Result } from '#libs/results';
import { AssayClient, type DispatchRequest } from '#libs/sdk';
import { counted, messageOf } from '#libs/text';
import { Calendar } from '#libs/time';
import { tokenFromEnvironment } from '../data-directory.js';
import { interruptSignal, runProgram } from '../exit.js';
import { type ServeOptions, withListener } from '../options.js';
import { listLines, needsAttention, totalsLine } from '../report/text.js';
import { describeServer, type Server, withServer } from '../serve/server.js';
import { DEMO_DAYS, firstDay, generateWarehouse } from './warehouse.js';

/** The folder that the demo source of assay.yml reads. */
const WAREHOUSE_DIRECTORY = join('.assay', 'demo');
const REFRESH_MS = 3_600_000;

const days = new Calendar('day', 'UTC');
const daysAgo = (count: number): string => days.ds(days.containing(new Date()) - count);

function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}

async function backfillAndShowFailures({ url, token }: Server): Promise<void> {
  const client = new AssayClient(url ?? '', token);
  const checks = (await client.checks()).filter((check) => !check.why_not_runnable);
  if (checks.length === 0) {
    print('No check has loaded, so there is nothing to backfill.');
    return;
  }

  const run = async (request: DispatchRequest): Promise<Result[]> => {
    // A restart on the same day finds the same run, rather than storing everything twice.
    const key = `demo ${digest([request, checks.map((check) => check.version)])}`;
    const runId = await client.dispatch(request, key);
    const { results } = await client.waitFor(runId);
    return results;
  };

  const check_ids = checks.map((check) => check.id);
  const from = daysAgo(DEMO_DAYS);
  const to = daysAgo(1);
  const results = await run({ check_ids, from, to, mode: 'backfill' });
  const failures = results
    .filter(needsAttention)
    .sort((a, b) => (a.ds ?? '').localeCompare(b.ds ?? ''));
  print('', `Backfilled ${counted(checks.length, 'check')} from ${from} to ${to}, and found:`, '');
  print(...listLines(failures), '', totalsLine(results), '');

  // A backfill notifies no one, so yesterday is run again to show an alert.
  await run({ check_ids, from: to, to, mode: 'run' });
}

async function demo(options: ServeOptions): Promise<void> {
  const signal = interruptSignal();
  const first = await firstDay(WAREHOUSE_DIRECTORY, daysAgo(0));
  const generate = (): Promise<void> => generateWarehouse(WAREHOUSE_DIRECTORY, first, daysAgo(0));
  await generate();
  const refresh = setInterval(() => {
    generate().catch((error: unknown) => print(messageOf(error)));
  }, REFRESH_MS);
  refresh.unref();

  await withServer({ ...options, mayMove: options.port === undefined }, signal, async (server) => {
    await backfillAndShowFailures(server);
    // A token that was passed in is the caller's secret, and must not end up in a log.
    const signIn = tokenFromEnvironment() ? '' : `#token=${server.token}`;
    print(describeServer(server), `Open  ${server.url}/ui/${signIn}`, 'Ctrl-C stops it.');
  });
}

const program = new Command('npm start --').description(
  'Serves this checkout with a generated demo warehouse.',
);
await runProgram(withListener(program.exitOverride()).action(demo));
