import { once } from 'node:events';
import type { Check } from '#libs/model';
import { type Result, summarize, type Summary } from '#libs/results';
import { EXIT } from '../exit.js';
import type { OutputOptions } from '../options.js';
import { junitReport } from './junit.js';
import { explanationLines, listLines, needsAttention, totalsLine } from './text.js';

/**
 * How text is laid out: `list` shows every result, `exceptions` only the bad ones, and `backtest`
 * each check with its SQL and chart.
 */
export type Layout = 'list' | 'exceptions' | 'backtest';

/** What a command can add if it ran the checks itself. */
export interface LocalRun {
  checks?: readonly Check[];
  /** Fills in the results' explanations. It must not throw. */
  explain?: () => Promise<void>;
}

const CHUNK_LENGTH = 1 << 16;

/**
 * Yields one result a line, because a long backtest could exceed the longest string that JavaScript
 * allows.
 */
function* jsonLines(results: readonly Result[], summary: Summary): Iterable<string> {
  yield '{"results": [';
  for (const [index, result] of results.entries()) {
    yield `  ${JSON.stringify(result)}${index < results.length - 1 ? ',' : ''}`;
  }
  yield `], "summary": ${JSON.stringify(summary)}}`;
}

/** Writes lines to stdout in chunks, and waits whenever the reader falls behind. */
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

/** The parts of a text report that come before and after the explanations and totals. */
async function textSections(
  results: readonly Result[],
  layout: Layout,
  checks: readonly Check[] | undefined,
): Promise<{ verdicts: string[]; alerts: string[] }> {
  if (layout !== 'backtest') {
    const listed = layout === 'list' ? results : results.filter(needsAttention);
    return { verdicts: listLines(listed), alerts: [] };
  }
  // These are loaded on demand, so that a scan starts without them.
  const { backtestsOf } = await import('./backtests.js');
  const { alertLines, backtestLines } = await import('./backtest-text.js');
  const backtests = backtestsOf(results, checks);
  return { verdicts: backtestLines(backtests), alerts: alertLines(backtests) };
}

async function printText(
  results: readonly Result[],
  layout: Layout,
  { checks, explain }: LocalRun,
): Promise<void> {
  const { verdicts, alerts } = await textSections(results, layout, checks);
  // The verdicts are printed first, because explanations need further queries.
  await print(verdicts.length > 0 ? [...verdicts, ''] : []);
  await explain?.();
  await print([...explanationLines(results), totalsLine(results), ...alerts]);
}

async function documentLines(
  results: readonly Result[],
  { format, failOn }: OutputOptions,
  layout: Layout,
  { checks }: LocalRun,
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
    const { htmlLines } = await import('./html/page.js');
    return htmlLines(backtests);
  }
  return jsonLines(results, { ...summarize(results), ...alertSummary(backtests) });
}

/** The exit code for some results. An error outranks a failure. */
export function exitCodeOf(
  { error, fail, warning }: Summary,
  failOn: OutputOptions['failOn'],
): number {
  if (error > 0) {
    return EXIT.couldNotRun;
  }
  const hasFailed = fail > 0 || (failOn === 'warning' && warning > 0);
  return hasFailed ? EXIT.failed : EXIT.ok;
}

/** Prints the results and sets the exit code. */
export async function report(
  results: readonly Result[],
  options: OutputOptions,
  layout: Layout,
  localRun: LocalRun = {},
): Promise<void> {
  process.exitCode = exitCodeOf(summarize(results), options.failOn);
  if (options.format === 'text') {
    return printText(results, layout, localRun);
  }
  await localRun.explain?.();
  await print(await documentLines(results, options, layout, localRun));
}
