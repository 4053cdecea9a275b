import { formatGroup, type Result, summarize } from '#libs/results';
import { counted, groupDigits } from '#libs/text';
import { alertTotal, type Backtest, modeNote, seriesOf, spanOf } from '../backtests.js';
import { needsALook, totals } from '../text.js';
import { type Markup, markup } from './markup.js';
import { STYLE } from './style.js';
import { svgChart } from './svg-chart.js';

const MOST_CHARTS = 6;
const MOST_ROWS = 200;
const MOST_STATEMENTS = 3;

const KEY = markup`<p class="key faint"><span><i class="band"></i>expected range</span>
<span><i class="alert"></i>alert open</span><span><span class="fail">●</span> fail</span>
<span><span class="warning">▲</span> warning</span><span><span class="error">■</span> error</span>
<span>○ no value</span></p>`;

function more(count: number, noun: string, plural?: string): Markup | false {
  return (
    count > 0 &&
    markup`<p class="faint">And ${counted(count, noun, plural)}; --format json has them all.</p>`
  );
}

function resultTable(rows: readonly { when: string; result: Result }[], heading: string): Markup {
  const lines = rows
    .slice(0, MOST_ROWS)
    .map(
      ({ when, result: { status, message } }) =>
        markup`<tr><td>${when}</td><td class="${status}">${status}</td><td class="wide">${message}</td></tr>\n`,
    );
  return markup`<div class="scroll"><table><tr><th>${heading}</th><th>Status</th><th>Result</th></tr>
${lines}</table></div>${more(rows.length - MOST_ROWS, 'more', 'more')}`;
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

function section(backtest: Backtest, index: number): Markup {
  const { name, results, alerts } = backtest;
  const series = seriesOf(backtest);
  const charts = series.slice(0, MOST_CHARTS).map((one) => svgChart(backtest, one));
  const explanations = results.map(
    ({ ds, group, explanation }) =>
      explanation !== null &&
      markup`<p class="lead"><b>Where to look</b>${placeOf({ ds, group })}: ${explanation}</p>`,
  );
  const opened = alerts.map((alert) => ({ when: spanOf(alert), result: alert.opening }));
  // Without a chart, the table is the only place where a passing value shows.
  const listed = (charts.length > 0 ? results.filter(needsALook) : results).map((result) => ({
    when: result.ds ?? 'whole table',
    result,
  }));
  const listing = `${counted(listed.length, 'result')}${charts.length > 0 ? ' with a failure, warning or error' : ''}`;
  const statements = [...new Set(results.flatMap((result) => result.sql ?? []))];
  const sql = statements
    .slice(0, MOST_STATEMENTS)
    .map((statement) => markup`<pre>${statement}</pre>`);
  return markup`<section id="check-${index}"><h2>${name}</h2>
<p class="faint">${counted(alerts.length, 'alert')} would have opened in ${counted(results.length, 'result')}. ${modeNote(backtest) ?? ''}</p>
${charts}${more(series.length - MOST_CHARTS, 'more group')}${charts.length > 0 && KEY}${explanations}
${opened.length > 0 && resultTable(opened, 'Alert')}
${listed.length > 0 && markup`<details><summary>${listing}</summary>${resultTable(listed, 'Partition')}</details>`}
${sql.length > 0 && markup`<details><summary>SQL</summary>${sql}${more(statements.length - MOST_STATEMENTS, 'more query', 'more queries')}</details>`}
</section>`;
}

function placeOf({ ds, group }: Pick<Result, 'ds' | 'group'>): string {
  return `${ds === null ? '' : ` on ${ds}`}${group ? ` for ${formatGroup(group)}` : ''}`;
}

/**
 * A page that needs no script and loads nothing, which its own policy enforces. Failed rows are
 * left out of it.
 */
export function* htmlLines(backtests: readonly Backtest[]): Iterable<string> {
  const ends = backtests
    .flatMap(({ partitions }) => [...partitions.slice(0, 1), ...partitions.slice(-1)])
    .sort();
  const range = [...new Set([ends[0], ends.at(-1)])].join(' to ');
  const title = range === '' ? 'Backtest' : `Backtest of ${range}`;
  yield markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>${title} · Assay</title><style>${STYLE}</style></head>
<body><h1>${title}</h1>
<p><b>${alertTotal(backtests)} would have opened.</b>
<span class="faint">${totals(backtests.flatMap(({ results }) => results))}</span></p>
${overview(backtests)}`.text;
  for (const [index, backtest] of backtests.entries()) {
    yield section(backtest, index).text;
  }
  yield '</body></html>';
}
