import { counted, oneLine } from '#libs/text';
import {
  alertModeNote,
  alertTotal,
  type Backtest,
  chartCaption,
  describeOpenPeriod,
  seriesOf,
} from './backtests.js';
import { chartLines } from './chart.js';
import { paint, sampleLines, statementsOf, statusLabel, totalsLine } from './text.js';

/** A check that costs a query per partition would otherwise bury its verdicts under SQL. */
const MAX_STATEMENTS_SHOWN = 3;
const MAX_CHARTS = 3;
const MAX_ALERTS_SHOWN = 3;
const WIDEST_CHART = 110;
const DEFAULT_COLUMNS = 80;
/** A chart is indented by two columns, and leaves the last one free. */
const CHART_MARGINS = 3;

function chartSection(backtest: Backtest): string[] {
  const width = Math.min(process.stdout.columns || DEFAULT_COLUMNS, WIDEST_CHART) - CHART_MARGINS;
  const series = seriesOf(backtest);
  const lines: string[] = [];
  for (const { title, points } of series.slice(0, MAX_CHARTS)) {
    lines.push('');
    const caption = chartCaption(oneLine(title), backtest.plots);
    if (caption) {
      lines.push(caption);
    }
    lines.push(...chartLines(points, backtest.partitions, width));
  }
  if (series.length > MAX_CHARTS) {
    lines.push(`and ${counted(series.length - MAX_CHARTS, 'more group')}`);
  }
  return lines.map((line) => (line === '' ? line : `  ${line}`));
}

/** A statement is shown only once. `firstShownWith` records the check under which it was. */
function sqlSection({ name, results }: Backtest, firstShownWith: Map<string, string>): string[] {
  const statements = statementsOf(results);
  const paragraphs: string[][] = [];
  for (const sql of statements.slice(0, MAX_STATEMENTS_SHOWN)) {
    const earlierCheck = firstShownWith.get(sql);
    if (earlierCheck === undefined) {
      firstShownWith.set(sql, name);
      paragraphs.push(sql.split('\n'));
    } else {
      paragraphs.push([`(shares the query of "${earlierCheck}")`]);
    }
  }
  const hidden = statements.length - MAX_STATEMENTS_SHOWN;
  if (hidden > 0) {
    paragraphs.push([
      `and ${counted(hidden, 'more query', 'more queries')}; --format json has them all`,
    ]);
  }
  return paragraphs.flatMap((lines) => [
    ...lines.map((line) => paint('dim', `  ${oneLine(line)}`)),
    '',
  ]);
}

function verdictSection({ results }: Backtest): string[] {
  return results.flatMap((result) => [
    `  ${result.ds ?? 'whole table'}  ${statusLabel(result.status)} ${oneLine(result.message)}`,
    ...sampleLines(result),
  ]);
}

/** Each check's SQL, then each partition's value and verdict, then its chart. */
export function backtestLines(backtests: readonly Backtest[]): string[] {
  const firstShownWith = new Map<string, string>();
  return backtests.flatMap((backtest, index) => {
    const separator = index > 0 ? [''] : [];
    const subtotal = backtests.length > 1 ? [`  ${totalsLine(backtest.results)}`] : [];
    return [
      ...separator,
      `${paint('bold', oneLine(backtest.name))} (${backtest.id})`,
      ...sqlSection(backtest, firstShownWith),
      ...verdictSection(backtest),
      ...subtotal,
      ...chartSection(backtest),
    ];
  });
}

/** How many alerts each check would have opened, and when. */
export function alertLines(backtests: readonly Backtest[]): string[] {
  const width = Math.max(...backtests.map(({ alerts }) => String(alerts.length).length));
  const lines = backtests.flatMap((backtest) => {
    const { name, alerts } = backtest;
    const spans = alerts.slice(0, MAX_ALERTS_SHOWN).map(describeOpenPeriod);
    if (alerts.length > spans.length) {
      spans.push('…');
    }
    const when = spans.length > 0 ? paint('dim', ` (${spans.join('; ')})`) : '';
    const note = alertModeNote(backtest);
    const line = `  ${String(alerts.length).padStart(width)}  ${oneLine(name)}${when}`;
    return note === null
      ? [line]
      : [line, paint('dim', `${' '.repeat(width + 4)}${oneLine(note)}`)];
  });
  return ['', `${alertTotal(backtests)} would have opened:`, ...lines];
}
