import { styleText } from 'node:util';
import { formatGroup, type Result, type Status, summarize, type Summary } from '#libs/results';
import { counted, groupDigits, oneLine, truncate } from '#libs/text';

type Style = Parameters<typeof styleText>[0];

const LABELS: Record<Status, [string, Style]> = {
  pass: ['PASS', 'green'],
  warning: ['WARN', 'yellow'],
  fail: ['FAIL', 'red'],
  error: ['ERROR', 'magenta'],
  skipped: ['SKIP', 'dim'],
};

const WIDEST_CELL = 40;

export function paint(style: Style, text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

export function label(status: Status): string {
  const [word, style] = LABELS[status];
  return paint(style, word.padEnd(5));
}

export function needsALook({ status }: Result): boolean {
  return status !== 'pass' && status !== 'skipped';
}

export function totals(results: readonly Result[]): string {
  return summaryLine(summarize(results));
}

export function summaryLine(summary: Summary): string {
  const count = (number: number, what: string): string => `${groupDigits(String(number))} ${what}`;
  const parts = [count(summary.pass, 'pass'), count(summary.fail, 'fail')];
  if (summary.warning > 0) {
    parts.push(count(summary.warning, 'warning'));
  }
  if (summary.skipped > 0) {
    parts.push(count(summary.skipped, 'skipped'));
  }
  parts.push(
    count(summary.client_error, 'client error'),
    count(summary.internal_error, 'internal error'),
  );
  return `${counted(summary.total, 'result')}: ${parts.join(', ')}`;
}

/** The failed rows as a small table. */
export function sampleLines({ samples }: Result): string[] {
  if (!samples?.[0]) {
    return [];
  }
  // A diff's changes are too long for a cell, so they get a line of their own.
  const columns = Object.keys(samples[0]).filter((column) => column !== '_changes');
  const rows = [
    columns,
    ...samples.map((sample) => columns.map((column) => sample[column] ?? 'NULL')),
  ];
  const cells = rows.map((row) => row.map((cell) => truncate(oneLine(cell), WIDEST_CELL)));
  const widths = columns.map((_, index) =>
    Math.max(...cells.map((row) => row[index]?.length ?? 0)),
  );
  const line = (row: string[]): string =>
    `      ${row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ')}`.trimEnd();
  return cells.flatMap((row, index) => {
    const changes = samples[index - 1]?._changes;
    const lines = [truncate(line(row), process.stdout.columns || Infinity)];
    if (changes) {
      lines.push(`        ${oneLine(changes)}`);
    }
    return lines.map((text) => paint('dim', text));
  });
}

export function listLines(results: readonly Result[]): string[] {
  return results.flatMap((result) => {
    const { status, name, ds, message } = result;
    const partition = ds === null ? '' : ` [${ds}]`;
    return [
      `${label(status)} ${paint('bold', oneLine(name))}${partition}: ${oneLine(message)}`,
      ...sampleLines(result),
    ];
  });
}

/** They come after the verdicts, which do not wait for them. */
export function explanationLines(results: readonly Result[]): string[] {
  const lines = results.flatMap(({ name, ds, group, explanation }) => {
    if (explanation === null) {
      return [];
    }
    const place = [ds, group && formatGroup(group)].filter(Boolean).join(', ');
    return `  ${paint('bold', oneLine(name))}${place && ` [${oneLine(place)}]`}: ${oneLine(explanation)}`;
  });
  return lines.length > 0 ? ['Where to look:', ...lines, ''] : [];
}
