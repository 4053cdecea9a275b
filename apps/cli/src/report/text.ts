import { styleText } from 'node:util';
import { formatGroup, type Result, type Status, summarize, type Summary } from '#libs/results';
import { counted, groupDigits, oneLine, truncate } from '#libs/text';
import { padColumns } from './columns.js';

type Style = Parameters<typeof styleText>[0];

const LABELS: Record<Status, [word: string, style: Style]> = {
  pass: ['PASS', 'green'],
  warning: ['WARN', 'yellow'],
  fail: ['FAIL', 'red'],
  error: ['ERROR', 'magenta'],
  skipped: ['SKIP', 'dim'],
};

const WIDEST_CELL = 40;

/** Styles the text if stdout is a terminal with colours. */
export function paint(style: Style, text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

export function statusLabel(status: Status): string {
  const [word, style] = LABELS[status];
  return paint(style, word.padEnd(5));
}

export function needsAttention({ status }: Result): boolean {
  return status !== 'pass' && status !== 'skipped';
}

/** The distinct SQL statements behind the results. */
export function statementsOf(results: readonly Result[]): string[] {
  return [...new Set(results.flatMap((result) => result.sql ?? []))];
}

export function totalsLine(results: readonly Result[]): string {
  return summaryLine(summarize(results));
}

export function summaryLine(summary: Summary): string {
  const count = (number: number, noun: string): string => `${groupDigits(String(number))} ${noun}`;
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

  return padColumns(cells).flatMap((row, index) => {
    const line = `      ${row.join('  ')}`.trimEnd();
    const lines = [truncate(line, process.stdout.columns || Infinity)];
    // The first row is the header.
    const changes = samples[index - 1]?._changes;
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
      `${statusLabel(status)} ${paint('bold', oneLine(name))}${partition}: ${oneLine(message)}`,
      ...sampleLines(result),
    ];
  });
}

/** The "Where to look" section. It is empty if no result has an explanation. */
export function explanationLines(results: readonly Result[]): string[] {
  const lines: string[] = [];
  for (const { name, ds, group, explanation } of results) {
    if (explanation === null) {
      continue;
    }
    const place = [ds, group ? formatGroup(group) : null].filter(Boolean).join(', ');
    const suffix = place === '' ? '' : ` [${oneLine(place)}]`;
    lines.push(`  ${paint('bold', oneLine(name))}${suffix}: ${oneLine(explanation)}`);
  }
  return lines.length > 0 ? ['Where to look:', ...lines, ''] : [];
}
