import { once } from 'node:events';
import type { Check } from '#libs/model';
import { type Result, summarize, type Summary } from '#libs/results';
import { EXIT } from '../exit.js';
import type { OutputOptions } from '../options.js';
import { junitReport } from './junit.js';
import { explanationLines, listLines, needsALook, totals } from './text.js';

/** For text: every result, only those that need a look, or each check with its SQL. */
export type Layout = 'list' | 'exceptions' | 'backtest';

/** What a command can add if it ran the checks itself. */
export interface Local {
  checks?: readonly Check[];
  /** Fills in the results' explanations. It must not throw. */
  explain?: () => Promise<void>;
}

export { needsALook };

const CHUNK_LENGTH = 1 << 16;

/** One result a line: as a single string, a long backtest could outgrow what JavaScript allows. */
function* jsonLines(results: readonly Result[], summary: Summary): Iterable<string> {
  yield '{"results": [';
  for (const [index, result] of results.entries()) {
    yield `  ${JSON.stringify(result)}${index < results.length - 1 ? ',' : ''}`;
  }
  yield `], "summary": ${JSON.stringify(summary)}}`;
}

async function print(lines: Iterable<string>): Promise<void> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) {
      continue;
    }
    if (process.stdout.destroyed) {
      return;
    }
    if (!process.stdout.write(chunk)) {
      await once(process.stdout, 'drain').catch(() => undefined);
    }
    chunk = '';
  }
  process.stdout.write(chunk);
}

async function printText(
  results: readonly Result[],
  layout: Layout,
  { checks, explain }: Local,
): Promise<void> {
  const backtests =
    layout === 'backtest' ? (await import('./backtests.js')).backtestsOf(results, checks) : null;
  const wording = backtests && (await import('./backtest-text.js'));
  const verdicts =
    backtests && wording
      ? wording.backtestLines(backtests)
      : listLines(layout === 'list' ? results : results.filter(needsALook));
  await print(verdicts.length > 0 ? [...verdicts, ''] : []);
  await explain?.();
  await print([
    ...explanationLines(results),
    totals(results),
    ...(backtests && wording ? wording.alertLines(backtests) : []),
  ]);
}

async function documentOf(
  results: readonly Result[],
  { format, failOn }: OutputOptions,
  layout: Layout,
  { checks }: Local,
): Promise<Iterable<string>> {
  if (format === 'junit') {
    return [junitReport(results, failOn === 'warning')];
  }
  if (layout !== 'backtest') {
    return jsonLines(results, summarize(results));
  }
  const { alertSummary, backtestsOf } = await import('./backtests.js');
  const backtests = backtestsOf(results, checks);
  if (format === 'html') {
    return (await import('./html/page.js')).htmlLines(backtests);
  }
  return jsonLines(results, { ...summarize(results), ...alertSummary(backtests) });
}

export function exitCodeOf(
  { error, fail, warning }: Summary,
  failOn: OutputOptions['failOn'],
): number {
  const hasFailed = fail > 0 || (failOn === 'warning' && warning > 0);
  return error > 0 ? EXIT.couldNotRun : hasFailed ? EXIT.failed : EXIT.ok;
}

/** Prints the results and sets the exit code. */
export async function report(
  results: readonly Result[],
  options: OutputOptions,
  layout: Layout,
  local: Local = {},
): Promise<void> {
  process.exitCode = exitCodeOf(summarize(results), options.failOn);
  if (options.format === 'text') {
    return printText(results, layout, local);
  }
  await local.explain?.();
  await print(await documentOf(results, options, layout, local));
}
