import { counted, oneLine } from '#libs/text';
import { alertTotal, type Backtest, modeNote, seriesOf, spanOf } from './backtests.js';
import { chartLines } from './chart.js';
import { label, paint, sampleLines, totals } from './text.js';

/** A check that costs a query per partition would otherwise bury its verdicts under SQL. */
const MOST_STATEMENTS_SHOWN = 3;
const MOST_CHARTS = 3;
const MOST_ALERTS_SHOWN = 3;
const WIDEST_CHART = 110;

function charts(backtest: Backtest): string[] {
  const width = Math.min(process.stdout.columns || 80, WIDEST_CHART) - 3;
  const all = seriesOf(backtest);
  const lines = all.slice(0, MOST_CHARTS).flatMap(({ title, points }) => {
    const caption = [oneLine(title), backtest.plots === 'score' && 'anomaly score']
      .filter(Boolean)
      .join(': ');
    return ['', ...(caption ? [caption] : []), ...chartLines(points, backtest.partitions, width)];
  });
  if (all.length > MOST_CHARTS) {
    lines.push(`and ${counted(all.length - MOST_CHARTS, 'more group')}`);
  }
  return lines.map((line) => line && `  ${line}`);
}

/** Each check's SQL, then each partition's value and verdict, then its chart. */
export function backtestLines(backtests: readonly Backtest[]): string[] {
  const shownWith = new Map<string, string>();
  const statementLines = (sql: string, name: string): string[] => {
    const earlier = shownWith.get(sql);
    if (earlier === undefined) {
      shownWith.set(sql, name);
    }
    const lines = earlier === undefined ? sql.split('\n') : [`(shares the query of "${earlier}")`];
    return [...lines.map((line) => paint('dim', `  ${oneLine(line)}`)), ''];
  };

  return backtests.flatMap((backtest, index) => {
    const { id, name, results } = backtest;
    const statements = [...new Set(results.flatMap((result) => result.sql ?? []))];
    const hidden = statements.length - MOST_STATEMENTS_SHOWN;
    return [
      ...(index > 0 ? [''] : []),
      `${paint('bold', oneLine(name))} (${id})`,
      ...statements.slice(0, MOST_STATEMENTS_SHOWN).flatMap((sql) => statementLines(sql, name)),
      ...(hidden > 0
        ? [
            paint(
              'dim',
              `  and ${counted(hidden, 'more query', 'more queries')}; --format json has them all`,
            ),
            '',
          ]
        : []),
      ...results.flatMap((result) => [
        `  ${result.ds ?? 'whole table'}  ${label(result.status)} ${oneLine(result.message)}`,
        ...sampleLines(result),
      ]),
      ...(backtests.length > 1 ? [`  ${totals(results)}`] : []),
      ...charts(backtest),
    ];
  });
}

export function alertLines(backtests: readonly Backtest[]): string[] {
  const width = Math.max(...backtests.map(({ alerts }) => String(alerts.length).length));
  const lines = backtests.flatMap((backtest) => {
    const { name, alerts } = backtest;
    const spans = alerts.slice(0, MOST_ALERTS_SHOWN).map(spanOf);
    if (alerts.length > spans.length) {
      spans.push('…');
    }
    const when = spans.length > 0 ? paint('dim', ` (${spans.join('; ')})`) : '';
    const note = modeNote(backtest);
    const line = `  ${String(alerts.length).padStart(width)}  ${oneLine(name)}${when}`;
    return note === null
      ? [line]
      : [line, paint('dim', `${' '.repeat(width + 4)}${oneLine(note)}`)];
  });
  return ['', `${alertTotal(backtests)} would have opened:`, ...lines];
}
