import { formatGroup, type Result, summarize } from '#libs/results';
import { counted, groupDigits } from '#libs/text';
import {
  alertModeNote,
  alertTotal,
  type Backtest,
  describeOpenPeriod,
  seriesOf,
} from '../backtests.js';
import { needsAttention, statementsOf, totalsLine } from '../text.js';
import { type Markup, markup } from './markup.js';
import { STYLE } from './style.js';
import { svgChart } from './svg-chart.js';

const MAX_CHARTS = 6;
const MAX_ROWS = 200;
const MAX_STATEMENTS = 3;

const LEGEND = markup`<p class="key faint"><span><i class="band"></i>expected range</span>
<span><i class="alert"></i>alert open</span><span><span class="fail">●</span> fail</span>
<span><span class="warning">▲</span> warning</span><span><span class="error">■</span> error</span>
<span>○ no value</span></p>`;

/** A note on the items that were left out, if there are any. */
function omittedNote(count: number, noun: string, plural?: string): Markup | false {
  return (
    count > 0 &&
    markup`<p class="faint">And ${counted(count, noun, plural)}; --format json has them all.</p>`
  );
}

function resultTable(rows: readonly { when: string; result: Result }[], heading: string): Markup {
  const lines = rows
    .slice(0, MAX_ROWS)
    .map(
      ({ when, result: { status, message } }) =>
        markup`<tr><td>${when}</td><td class="${status}">${status}</td><td class="wide">${message}</td></tr>\n`,
    );
  return markup`<div class="scroll"><table><tr><th>${heading}</th><th>Status</th><th>Result</th></tr>
${lines}</table></div>${omittedNote(rows.length - MAX_ROWS, 'more', 'more')}`;
}

function overview(backtests: readonly Backtest[]): Markup {
  const rows = backtests.map(({ name, results, alerts }, index) => {
    const { fail, warning, error, skipped, pass } = summarize(results);
    const cells = [alerts.length, fail, warning, error, skipped, pass].map(
      (count) =>
        markup`<td class="number${count === 0 && ' faint'}">${groupDigits(String(count))}</td>`,
    );
    return markup`<tr><td class="wide"><a href="#check-${index}">${name}</a></td>${cells}</tr>\n`;
  });
  const headings = ['Alerts', 'Fail', 'Warning', 'Error', 'Skipped', 'Pass'].map(
    (heading) => markup`<th class="number">${heading}</th>`,
  );
  return markup`<section class="scroll"><table><tr><th>Check</th>${headings}</tr>\n${rows}</table></section>`;
}

function explanationsOf(results: readonly Result[]): Markup[] {
  return results
    .filter(({ explanation }) => explanation !== null)
    .map(
      (result) =>
        markup`<p class="lead"><b>Where to look</b>${placeOf(result)}: ${result.explanation}</p>`,
    );
}

function resultDetails(results: readonly Result[], hasCharts: boolean): Markup | null {
  // Without a chart, this table is the only place where a passing value shows.
  const listed = hasCharts ? results.filter(needsAttention) : results;
  if (listed.length === 0) {
    return null;
  }
  const rows = listed.map((result) => ({ when: result.ds ?? 'whole table', result }));
  const qualifier = hasCharts ? ' with a failure, warning or error' : '';
  return markup`<details><summary>${counted(rows.length, 'result')}${qualifier}</summary>${resultTable(rows, 'Partition')}</details>`;
}

function sqlDetails(results: readonly Result[]): Markup | null {
  const statements = statementsOf(results);
  if (statements.length === 0) {
    return null;
  }
  const shown = statements.slice(0, MAX_STATEMENTS).map((sql) => markup`<pre>${sql}</pre>`);
  const hidden = omittedNote(statements.length - MAX_STATEMENTS, 'more query', 'more queries');
  return markup`<details><summary>SQL</summary>${shown}${hidden}</details>`;
}

function checkSection(backtest: Backtest, index: number): Markup {
  const { name, results, alerts } = backtest;
  const allSeries = seriesOf(backtest);
  const charts = allSeries.slice(0, MAX_CHARTS).map((series) => svgChart(backtest, series));
  const hasCharts = charts.length > 0;
  const alertRows = alerts.map((alert) => ({
    when: describeOpenPeriod(alert),
    result: alert.opening,
  }));

  return markup`<section id="check-${index}"><h2>${name}</h2>
<p class="faint">${counted(alerts.length, 'alert')} would have opened in ${counted(results.length, 'result')}. ${alertModeNote(backtest) ?? ''}</p>
${charts}${omittedNote(allSeries.length - MAX_CHARTS, 'more group')}${hasCharts && LEGEND}${explanationsOf(results)}
${alertRows.length > 0 && resultTable(alertRows, 'Alert')}
${resultDetails(results, hasCharts)}
${sqlDetails(results)}
</section>`;
}

function placeOf({ ds, group }: Pick<Result, 'ds' | 'group'>): string {
  return `${ds === null ? '' : ` on ${ds}`}${group ? ` for ${formatGroup(group)}` : ''}`;
}

function pageTitle(backtests: readonly Backtest[]): string {
  const ends = backtests
    .flatMap(({ partitions }) => [...partitions.slice(0, 1), ...partitions.slice(-1)])
    .sort();
  const range = [...new Set([ends[0], ends.at(-1)])].join(' to ');
  return range === '' ? 'Backtest' : `Backtest of ${range}`;
}

/**
 * Renders backtests as one HTML page, without failed rows. The page has no script and loads
 * nothing, which its Content-Security-Policy enforces.
 */
export function* htmlLines(backtests: readonly Backtest[]): Iterable<string> {
  const title = pageTitle(backtests);
  yield markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>${title} · Assay</title><style>${STYLE}</style></head>
<body><h1>${title}</h1>
<p><b>${alertTotal(backtests)} would have opened.</b>
<span class="faint">${totalsLine(backtests.flatMap(({ results }) => results))}</span></p>
${overview(backtests)}`.text;
  for (const [index, backtest] of backtests.entries()) {
    yield checkSection(backtest, index).text;
  }
  yield '</body></html>';
}
